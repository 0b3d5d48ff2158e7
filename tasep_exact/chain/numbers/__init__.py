"""Engines for a chain whose parameters are all numbers."""
