"""MATPOWER cases, from their text to plain values."""
