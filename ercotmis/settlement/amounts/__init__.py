"""Settles an Operating Day from its postings. It stores nothing, so it also serves previews."""
