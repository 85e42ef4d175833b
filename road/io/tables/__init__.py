"""The layout of text and workbooks: cells, numbers, headers, and where the values lie."""
