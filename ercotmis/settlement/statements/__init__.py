"""Statements: the running estimate, those issued on their dates, and resettlements."""
