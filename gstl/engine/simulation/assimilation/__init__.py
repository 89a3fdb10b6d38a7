"""Updating an ensemble with data: the observations, the tapers, the gain, and its application to the fields."""
