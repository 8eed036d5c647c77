"""ERCOT's files in, and ERCOT's HTTP interfaces out."""
