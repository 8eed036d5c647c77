"""Every dollar amount that a participant pays or is paid, with one small function a charge type.

There is one sign convention, which is ERCOT's: a negative amount is a payment to the participant,
and a positive amount is a charge. A page or column that shows money received says so by calling
`money.as_received`.

Prices and quantities come in as `Decimal`, and each amount goes out as a `Decimal` that was rounded
once, to the cent. A quotient that has no exact decimal form is kept as a `Fraction` until then.
"""
