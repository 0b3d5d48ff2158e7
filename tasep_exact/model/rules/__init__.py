"""The moves that local rules make, and a search for the chain that they reach."""
