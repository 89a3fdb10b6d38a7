"""Finding neighbors with any Neighborhood, and seeing them as GeoValues."""
