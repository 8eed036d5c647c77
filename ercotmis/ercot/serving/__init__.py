"""ERCOT's document interface and Public API, from our own catalogue."""
