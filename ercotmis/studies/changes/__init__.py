"""What a study can change, and how each change is read, checked and applied."""
