"""The solvers behind SCED and the day-ahead markets, and the checks on what they return.

Every market writes its problem into a `model.Model`. Where there are whole-number choices to make,
`highs` makes them. Prices always come from a convex `program.Program`: `dispatch` solves SCED's,
and `priced` solves those of the DAM and the SASM. docs/equations.md has the mathematics.
"""
