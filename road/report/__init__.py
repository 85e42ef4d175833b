"""The pages, and the figures that they show."""
