"""Two-step SCED, the competitiveness test, reserves and their price adders."""
