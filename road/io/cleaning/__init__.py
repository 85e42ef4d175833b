"""The steps from a matrix as its file lays it out to samples x genes. `read` takes them in turn."""
