"""Compiling kernels with numba, and keeping them on disk. Only `clock` can be imported without loading numba."""
