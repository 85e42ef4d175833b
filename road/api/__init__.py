"""The doors for Python: `road.study`, `road.train`, and the functions that estimate errors."""
