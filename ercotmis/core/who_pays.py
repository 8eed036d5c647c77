"""Amounts in words. ERCOT's sign surprises people: a negative amount is paid to the participant."""

from decimal import Decimal

Amount = Decimal | float | str  # in dollars, with ERCOT's sign
RECIPIENTS = "recipients"  # in place of a company, for the total of everyone's amounts


def who_pays(amount: Amount, company: object = "") -> str:
    """Write -1234.56 as "you receive $1,234.56" or, given a company, "ALPHA receives $1,234.56"."""
    dollars = Decimal(str(amount))
    if not dollars:
        return "nothing to pay or receive"
    return f"{direction_of(dollars, company)} {unsigned_dollars(dollars)}"


def who_pays_more(change: Amount, company: object = "") -> str:
    """Write a change, which is the new amount less the old, as in "you pay $10.00 more"."""
    if not Decimal(str(change)):
        return "no change"
    return f"{who_pays(change, company)} more"


def direction_of(amount: Amount, company: object = "") -> str:
    """Say which way an amount goes, without its figure: "you receive", or "ALPHA pays"."""
    verb = "receive" if Decimal(str(amount)) < 0 else "pay"
    if company == RECIPIENTS:
        return f"{RECIPIENTS} {verb}"
    return f"{company} {verb}s" if company else f"you {verb}"


def unsigned_dollars(amount: Amount) -> str:
    """Write an amount's size, to go beside words that say which way it goes."""
    return f"${abs(Decimal(str(amount))):,.2f}"
