"""What numba compiles. They call each other, so they share a folder and with it a cache."""
