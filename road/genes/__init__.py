"""Matching the gene ids of two sources."""
