"""Filters for the prices in a study's tables, where one side of a pair may have none."""

from decimal import Decimal

from django import template

register = template.Library()

_NONE = "–"


@register.filter
def price(value: Decimal | float | None) -> str:
    """Write a price to the cent, with a true minus sign."""
    return _NONE if value is None else f"{value:z,.2f}".replace("-", "−")


@register.filter
def price_change(change: Decimal | float | None) -> str:
    """Write a change of price with its sign."""
    return f"+{price(change)}" if change and change > 0 else price(change)
