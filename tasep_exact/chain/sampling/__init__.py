"""What every simulator shares: running independent replicas, and intervals from them."""
