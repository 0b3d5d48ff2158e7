"""The moves of S, and a fast enumeration of its chain."""
