"""The Markov chain of a model: its rules, states and transitions, as arrays and as a graph."""
