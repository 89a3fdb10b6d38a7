"""What lies within a closed surface of triangles."""
