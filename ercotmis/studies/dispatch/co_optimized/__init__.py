"""One of ERCOT's co-optimized SCED runs, solved again as one bus."""
