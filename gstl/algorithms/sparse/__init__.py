"""The sparse Cholesky factorization: a fill-reducing order, the factor's structure, its numbers and their uses."""
