"""Chaining the trains of a day into units."""
