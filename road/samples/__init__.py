"""What is about samples and not about files: their columns, classes and donors, and notes."""
