"""What is known of S at any N without solving it. docs/proofs.md has the statements and their proofs."""
