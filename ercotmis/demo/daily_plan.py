"""What the demo's operator gives each day: the Ancillary Service Plan, and CRR holdings."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from ercotmis.demo import dayahead_book as book
from ercotmis.demo.designs import ordinary_on
from ercotmis.demo.fleet import fleet
from ercotmis.demo.sending import SENT_AHEAD, Deed
from ercotmis.markets.dayahead import staff_inputs
from ercotmis.markets.dayahead.models import Holding
from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.mis.postings.models import Posting
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of, operating_day


def day_plan_mw(day: date) -> staff_inputs.PlanMw:
    """The Plan for each hour of a day, with the services of its design."""
    design = ordinary_on(day).design
    hourly = {hour: book.service_plan_mw(hour, design) for hour in hours_of(day)}
    return {(hour, s): int(mw) for hour, plan_mw in hourly.items() for s, mw in plan_mw.items()}


def missing_plans(moment: datetime) -> list[Deed]:
    """A co-optimized SCED needs a Plan for its demand curves, even on a day that had no DAM."""
    actions: list[Deed] = []
    for day in sorted({operating_day(moment), operating_day(moment + HOUR)}):
        is_posted = Posting.objects.filter(report=PLAN.id, operating_day=day).exists()
        if not is_posted and ordinary_on(day).is_co_optimized:
            sent_at = day_start(day) - SENT_AHEAD
            actions.append(partial(staff_inputs.post_plan, None, sent_at, day_plan_mw(day)))
    return actions


def holdings(day: date) -> Iterator[Holding]:
    """Wind farms hedge all of their capacity to a hub, which is more than the lines can carry."""
    farms = [unit for unit in fleet() if unit.kind.is_intermittent and unit.quirk < 0.4]
    for n, unit in enumerate(farms):
        yield Holding(
            crr_id=f"C{n + 1}",
            holder_id=unit.qse,
            source=unit.resource_node,
            sink="HB_NORTH",
            is_option=n % 3 == 0,
            mw=round(unit.capacity_mw),
            starts_at=day_start(day),
            ends_at=day_end(day),
        )
