"""The simulator: trains on SimPy, passengers in compiled kernels. Private: use the `railloop` package."""
