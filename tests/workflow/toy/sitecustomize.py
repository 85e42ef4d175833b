"""The toy method's registry entry. On PYTHONPATH, every process of a run makes it."""

from toy import ToyMethod

from road.methods import METHODS

METHODS["toy"] = ToyMethod
