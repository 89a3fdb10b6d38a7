"""One module for each of GSLIB's programs."""
