"""Turning ERCOT's published files into postings.

`walking` finds each file, and `reading` gets its rows, with the help of `layouts` (which report),
`cells` (the values) and `timing` (the times). `loading` ranks them, and `storing` publishes them.
"""
