"""Reading and writing. There is no mathematics here."""
