"""The Business Day calendar, and the deadlines that follow from it."""
