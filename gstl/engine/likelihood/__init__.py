"""The Gaussian likelihood of a covariance, as a product of the laws of each datum given earlier ones."""
