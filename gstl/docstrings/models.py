"""The passages that the docstrings of the ready-made models share."""

PASSAGES = {
    "sill": "The variance of this structure, which is its partial sill.",
    "range": (
        "The practical range. It is a number, or one for each axis from the major one on. Infinity along an axis makes "
        "the structure zonal."
    ),
    "angles": "GSLIB's azimuth, dip and plunge, in degrees. Without them, the major axis points north, along y.",
    "crs": 'The coordinate system, such as "EPSG:28992". None states no system.',
}
