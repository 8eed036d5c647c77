"""The pages that help a reader to find things."""
