"""What Resources offer, and how far they can move."""
