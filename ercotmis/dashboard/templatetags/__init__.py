"""Template tags that many pages use."""
