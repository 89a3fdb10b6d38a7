"""Data that depend on a latent Gaussian field through a Family, or that are known by their bounds alone."""
