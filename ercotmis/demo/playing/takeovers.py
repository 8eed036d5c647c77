"""Which Resources traders play, and what those Resources have planned."""

from dataclasses import replace
from datetime import datetime

from django.db.models import Q

from ercotmis.demo.models import Takeover
from ercotmis.markets.inputs.entries import Plan, plans_for
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.statuses import status_under
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.market_time import operating_day


def played_between(first: datetime, last: datetime) -> set[str]:
    """Name the Resources that a trader played at any time from one moment to another."""
    unended = Q(handed_back_at=None) | Q(handed_back_at__gt=first)
    takeovers = Takeover.objects.filter(unended, taken_at__lte=last)
    return set(takeovers.values_list("resource", flat=True))


def plans_at(moment: datetime) -> dict[str, Plan]:
    """Give each generator's COP. One sent before a switch of design has the nearest status."""
    design = design_name_on(operating_day(moment))
    generators = generators_at(moment)
    return {
        name: replace(plan, status=status_under(design, plan.status, generators[name]))
        for name, plan in plans_for(moment, moment).items()
        if name in generators
    }


def played_plans_at(moment: datetime) -> dict[str, Plan]:
    """Give the COPs of the generators that traders play."""
    played = played_between(moment, moment)
    if not played:
        return {}
    return {name: plan for name, plan in plans_at(moment).items() if name in played}
