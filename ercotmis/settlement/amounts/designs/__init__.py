"""The postings from which each market design's own charges are worked out."""
