"""The dispatch of energy and Ancillary Services together, by the same steps as energy alone.

Each Resource brings rows of its own, so the program has thousands where energy alone has dozens.
The steps are therefore written again here for sparse matrices. `solving` takes them in turn.
"""
