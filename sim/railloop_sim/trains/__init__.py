"""Trains as SimPy processes, and the things that they wait for."""
