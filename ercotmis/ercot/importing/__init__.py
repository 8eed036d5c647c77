"""From ERCOT's published files to postings."""
