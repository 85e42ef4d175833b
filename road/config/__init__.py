"""Reading and checking a config, and what follows from it."""
