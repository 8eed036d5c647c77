"""The pages of a company's traders."""
