"""The one procedure that fits every method, in `procedure`, and its parts."""
