"""The site's processes, request limits, health, metrics and retention."""
