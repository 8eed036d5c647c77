"""A day's stored runs and postings, restated for other rules or the other market design."""
