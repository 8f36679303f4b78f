"""Fitting the delay model to records, with the simulator in the loop."""
