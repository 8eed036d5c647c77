"""What is in force on a day: the rulebook and the holiday calendar."""
