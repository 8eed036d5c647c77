"""Readers for files as people really save them. They know formats, but not the market's reports."""
