"""The pages of the market's operators."""
