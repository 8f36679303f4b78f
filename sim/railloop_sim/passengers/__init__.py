"""Passengers as rows in arrays, moved by compiled kernels."""
