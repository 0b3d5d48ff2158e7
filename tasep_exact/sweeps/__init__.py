"""One question for many systems: gathering the rows, running them, and resuming."""
