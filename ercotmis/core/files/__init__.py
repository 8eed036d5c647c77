"""Reading files as people really save them. Knows formats, not the market."""
