"""The market design that prices scarcity with the Operating Reserve Demand Curve (ORDC).

SCED dispatches energy alone. The reserves that it leaves are counted afterwards, and their value
is added to the price of energy.
"""
