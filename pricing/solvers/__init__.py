"""The solvers behind SCED and the DAM, and the check on what they return."""
