"""Simulation of S as last-passage percolation. It needs particles that move one way and keep their order."""
