"""Files of scattered data."""
