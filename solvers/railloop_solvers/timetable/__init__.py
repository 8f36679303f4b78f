"""Conflict-free times for requested trains."""
