"""`simulate` and `trajectory`, and the simulator for any local rules. S takes a shortcut."""
