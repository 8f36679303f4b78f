"""Compiling kernels before they are needed, in processes that share the cache on disk."""
