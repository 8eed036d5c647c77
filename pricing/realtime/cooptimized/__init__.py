"""The co-optimized design's SCED, which buys energy and Ancillary Services together.

It shares the two steps with the ORDC. docs/co-optimization.md states its rules.
"""
