"""From the tables of drill holes to data."""
