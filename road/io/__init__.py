"""From a scientist's files to an AnnData, in `read`; and the tables that ROAD writes."""
