"""The pages of disputes and of price questions."""
