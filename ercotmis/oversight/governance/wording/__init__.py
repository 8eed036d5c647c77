"""The rulebook as people read and type it: titles, meanings, units, words and tables."""
