"""What `checking` asks of each change: its own figures, the others, and the market."""
