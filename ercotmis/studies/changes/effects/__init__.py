"""What `applying` does to a run for each kind of change."""
