"""The form that asks for a study, and grows by one change at a time."""
