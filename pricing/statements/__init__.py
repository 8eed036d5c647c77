"""A whole hour's statement lines, from its prices and quantities. The formulas are in `charges`."""
