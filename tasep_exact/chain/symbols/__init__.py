"""Engines for a chain with symbols, which give closed forms."""
