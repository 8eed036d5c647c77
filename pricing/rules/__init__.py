"""The market's dated parameters, and its Operating Days and deadlines."""
