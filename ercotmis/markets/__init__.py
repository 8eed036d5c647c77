"""The markets' inputs and their intake, and the real-time, outlook and day-ahead jobs."""
