"""The day before: the DAM, and each step taken when Ancillary Services run short."""
