"""The report catalogue, and the store that every posting goes into and comes out of."""
