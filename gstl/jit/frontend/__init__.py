"""What numba is taught about models: how to type, store, build, call and loop over them."""
