"""A file for each format. `dispatch` lists them."""
