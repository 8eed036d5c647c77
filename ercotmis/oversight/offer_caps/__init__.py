"""Peaker Net Margin, and the low and emergency offer caps, 4.4.11."""
