"""A day's DAM, cleared again with a study's changes."""
