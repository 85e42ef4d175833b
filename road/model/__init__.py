"""A trained model: building it, applying it to a new cohort, and its file."""
