"""What all other folders build on: the error and warning, seeds, workers, paths and names."""
