"""Simulation by the last-passage recursion, for lattices that no solver reaches."""
