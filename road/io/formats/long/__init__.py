"""Long tables: a row for each pair of sample and gene, or for each well of a qPCR plate."""
