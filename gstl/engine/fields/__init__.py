"""A Gaussian field as a whole: its representations, and conditioning them."""
