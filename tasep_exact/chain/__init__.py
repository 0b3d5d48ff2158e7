"""Finite Markov chains, and every way to solve them.

This layer knows states, weighted transitions and counts. It knows nothing of sites, particles or rules.
"""
