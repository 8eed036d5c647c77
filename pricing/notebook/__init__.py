"""A MATPOWER case as a market, for a notebook. Only this layer reads files and makes tables."""
