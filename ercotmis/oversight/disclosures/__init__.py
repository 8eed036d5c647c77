"""What is released after the fact: the monthly constraint summary and the 60-day disclosure."""
