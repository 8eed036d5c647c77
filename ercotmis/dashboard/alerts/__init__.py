"""Telling users of postings, notices, corrections and prices, by email or signed webhook."""
