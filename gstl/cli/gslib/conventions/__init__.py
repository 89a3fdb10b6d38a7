"""What the lines of a parameter file mean, as models and options of the library."""
