"""The pages and REST routes that show statements."""
