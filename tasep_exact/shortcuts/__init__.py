"""Routes that list no chain, each for one kind of system. Each module says when it applies."""
