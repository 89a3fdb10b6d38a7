"""What comes before and after estimation: variograms, their models, validation and summaries."""
