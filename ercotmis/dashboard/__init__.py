"""The pages that show postings."""
