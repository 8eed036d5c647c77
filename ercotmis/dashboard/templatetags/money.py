"""Filters that put amounts in words. Each takes dollars in ERCOT's sign, and perhaps a company."""

from decimal import Decimal

from django import template
from django.utils.html import format_html

from ercotmis.core import who_pays

register = template.Library()

register.filter(who_pays.who_pays)
register.filter(who_pays.who_pays_more)
register.filter(who_pays.direction_of)
register.filter(who_pays.unsigned_dollars)


@register.filter
def figure_in_words(amount: who_pays.Amount | None, company: object = "") -> str:
    """Write an amount for a table or a tile: its figure, after small words that say who pays."""
    return _marked_up(amount, company, "")


@register.filter
def change_in_words(change: who_pays.Amount | None, company: object = "") -> str:
    """As `figure_in_words`, for the new amount less the old."""
    return _marked_up(change, company, " more")


def _marked_up(amount: who_pays.Amount | None, company: object, ending: str) -> str:
    if amount is None:
        return ""
    if not Decimal(str(amount)):
        return format_html('<span class="nil">{}</span>', "no change" if ending else "$0.00")
    return format_html(
        '<span class="way">{}</span> <span class="{}">{}</span>{}',
        who_pays.direction_of(amount, company),
        "received" if Decimal(str(amount)) < 0 else "paid",
        who_pays.unsigned_dollars(amount),
        format_html('<span class="way">{}</span>', ending) if ending else "",
    )


@register.filter
def signed(number: Decimal) -> str:
    """Write a number of a formula exactly, with its thousands marked and a true minus sign."""
    return f"{number:,f}".replace("-", "−")
