"""A company's real-time service awards on a co-optimized day, and each battery's day."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.co_optimized import (
    SCED_MCPCS,
    SERVICE_AWARDS,
    STATE_OF_CHARGE,
)
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from ercotmis.settlement.amounts.earnings import (
    CompanyEarnings,
    Earned,
    ResourceEarnings,
    company_earnings,
)
from pricing import InvalidInput
from pricing.rules.market_time import SCED_INTERVAL
from pricing.rules.services import Service

_NAME = "resourceName"
_CODES = [service.value for service in Service]
_CHARGE_LINES = {"SOC": "State of charge", "maxSOC": "Most", "minSOC": "Least"}


def services_of_company(
    view: View, qse: str, day: date, run: datetime, chosen: str, sent: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    """Describe one run's awards and batteries, and the day of one Resource.

    `sent` holds the run's Base Points. The battery shown is the chosen Resource, or else the first.
    """
    instant = run, run + timedelta.resolution
    awards = view.day(SERVICE_AWARDS, day)
    of_run = awards.filter(pl.col(TIME) == utc(run), pl.sum_horizontal(_CODES) > 0)
    mcpcs = dict(view.read(SCED_MCPCS, *instant)["ASType", "MCPC"].iter_rows())
    charges = view.day(STATE_OF_CHARGE, day).drop_nulls("SOC")
    context = {
        "services": [
            {"service": each, "mw": of_run[each.value].sum(), "mcpc": mcpcs.get(each.value)}
            for each in Service
        ],
        "service_awards": [(name, mw) for name, *mw in of_run.select(_NAME, *_CODES).rows()],
    }
    if chosen not in charges[_NAME] and chosen in awards[_NAME]:
        context["awards_chart"] = _awards_chart(view, day, chosen, awards)
    if charges.is_empty():
        return context

    earnings = _earnings(view, qse, day)
    earned = earnings.by_resource if earnings else {}
    base_points = {row[_NAME]: row["basePoint"] for row in sent}
    batteries = {
        row[_NAME]: row
        | {"base_point": base_points.get(row[_NAME]), "earned": _sums(earned.get(row[_NAME]))}
        for row in charges.unique(_NAME, keep="last").sort(_NAME).to_dicts()
    }
    name = chosen if chosen in batteries else next(iter(batteries))
    return context | {
        "batteries": list(batteries.values()),
        "earnings": earnings,
        "battery": {
            "name": name,
            "charge": _charge_chart(charges.filter(pl.col(_NAME) == name)),
            "awards": _awards_chart(view, day, name, awards),
            "earned": _by_product(earned[name]) if name in earned else [],
            "is_estimated": name in earned and earned[name].is_estimated,
        },
    }


def _earnings(view: View, qse: str, day: date) -> CompanyEarnings | None:
    """They are worked out from what stands now, so a past moment has none to show."""
    if view.as_of:
        return None
    try:
        return company_earnings(view.reader, qse, day)
    except InvalidInput:  # such as a day of imported prices
        return None


def _sums(earnings: ResourceEarnings | None) -> dict[str, Any] | None:
    """Amounts have ERCOT's sign, which the pages put in words."""
    if not earnings:
        return None
    energy, total = earnings.energy.total, earnings.in_all.total
    return {"energy": -energy, "services": energy - total, "total": -total}


def _by_product(earnings: ResourceEarnings) -> list[tuple[str, Earned]]:
    """In ERCOT's sign likewise, with the total last."""
    services = {service.label: earned for service, earned in earnings.services.items()}
    received = {"Energy": earnings.energy, **services, "In all": earnings.in_all}
    return [(name, Earned(-each.day_ahead, -each.real_time)) for name, each in received.items()]


def _charge_chart(rows: pl.DataFrame) -> dict[str, Any]:
    lines = {label: rows.select(TIME, column) for column, label in _CHARGE_LINES.items()}
    limit = {"subject": "Limits", "dash": "dot"}
    chart = charts.over_time(lines, "MWh", SCED_INTERVAL, 1)
    return charts.drawn_as(chart, {"Most": limit, "Least": limit})


def _awards_chart(view: View, day: date, name: str, awards: pl.DataFrame) -> dict[str, Any]:
    """A run that dispatched a Resource and has no row of awards for it awarded it nothing."""
    base_points = view.day(BASE_POINTS, day, name).select(TIME, "basePoint")
    own = awards.filter(pl.col(_NAME) == name).select(TIME, *_CODES)
    runs = base_points.join(own, TIME, "full", coalesce=True).sort(TIME)
    lines = {"Base Point": runs.select(TIME, "basePoint")}
    for service in Service:
        if own[service.value].sum():
            lines[service.label] = runs.select(TIME, pl.col(service.value).fill_null(0))
    return charts.over_time(lines, "MW", SCED_INTERVAL, 1)
