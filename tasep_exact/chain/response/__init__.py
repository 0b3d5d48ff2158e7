"""Further solves with the matrix of the balance equations, for cumulants and derivatives.

Each finds weights y whose outflow is their inflow plus a source, where the source is made from
weights already known. An `Arithmetic` does that exactly, in symbols, or with proven bounds.
"""
