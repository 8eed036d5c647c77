"""Which market design a day's postings follow: this market's, or ERCOT's on an imported day."""

from bisect import bisect_right
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from django.apps import apps

from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet
from ercotmis.rules.rulebook.in_force import design_name_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing.rules.design_names import ERCOT_CO_OPTIMIZES_FROM, ercots_design_on

_DAY = timedelta(days=1)


class DesignSpell(NamedTuple):
    """Operating Days in a row that follow one design. Both ends are included."""

    first: date
    last: date
    design: str


def design_on(day: date) -> str:
    """Name the design that a page should follow for an Operating Day.

    A day of imported prices, and any day of a site that runs no market, follows ERCOT's date.
    """
    own = design_name_on(day)
    ercots = ercots_design_on(day)
    if own == ercots or not _runs_a_market() or has_imported_prices(day):
        return ercots
    return own


def design_spells(first: date, last: date) -> list[DesignSpell]:
    """Divide some days wherever `design_on` changes, without asking it of every one."""
    changes = {*_days_of_change(), ERCOT_CO_OPTIMIZES_FROM}
    inside = sorted(day for day in changes if first < day <= last)
    spells: list[DesignSpell] = []
    for start, end in pairwise([first, *inside, last + _DAY]):
        for spell in _between_changes(start, end - _DAY):
            if spells and spells[-1].design == spell.design:
                spells[-1] = spells[-1]._replace(last=spell.last)
            else:
                spells.append(spell)
    return spells


def own_designs() -> Callable[[date], str]:
    """Give a quick way to name this market's own design on each of many days."""
    changes = cache(_days_of_change)
    by_changes_made: dict[int, str] = {}

    def on(day: date) -> str:
        changes_made = bisect_right(changes(), day)
        if changes_made not in by_changes_made:
            by_changes_made[changes_made] = design_name_on(day)
        return by_changes_made[changes_made]

    return on


def _days_of_change() -> list[date]:
    return sorted(RuleChange.objects.filter(name="market_design").values_list("since", flat=True))


def _between_changes(first: date, last: date) -> list[DesignSpell]:
    """Where neither this market nor ERCOT changes design, only imported days stand out."""
    own = design_name_on(first)
    ercots = ercots_design_on(first)
    if own == ercots or not _runs_a_market():
        return [DesignSpell(first, last, ercots)]
    spells: list[DesignSpell] = []
    for day in filter(has_imported_prices, _days_with_prices(first, last)):
        spells += DesignSpell(first, day - _DAY, own), DesignSpell(day, day, ercots)
        first = day + _DAY
    spells.append(DesignSpell(first, last, own))
    return [spell for spell in spells if spell.first <= spell.last]


def _runs_a_market() -> bool:
    # By name, since the markets are built on the postings and cannot be imported here.
    return bool(apps.get_model("market", "NetworkModel").objects.exists())


def _prices() -> PostingQuerySet:
    return Posting.objects.filter(report__in=[each.id for each in all_reports() if each.price_kind])


def _days_with_prices(first: date, last: date) -> list[date]:
    days = _prices().filter(operating_day__range=(first, last)).order_by("operating_day")
    return list(days.values_list("operating_day", flat=True).distinct())


def has_imported_prices(day: date) -> bool:
    """Imported prices never mix with computed ones, so any one posting speaks for the day."""
    first_posted = _prices().filter(operating_day=day).exclude(origin=Origin.CORRECTION)
    return Origin.IMPORTED in first_posted.values_list("origin", flat=True)[:1]
