"""Energy trades, which count once both sides have reported the same MW."""
