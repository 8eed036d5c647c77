"""The pages and REST routes that show a shadow settlement."""
