"""The totals with which a company's own page opens."""

from datetime import date, datetime, timedelta
from typing import Any

from ercotmis.dashboard.statements.days import gaps_in, standing_statements, total_of_statements
from ercotmis.dashboard.statements.viewpoint import DaySpan, Viewpoint, month_around
from ercotmis.people.participants.models import User
from pricing.rules.market_time import day_end, operating_day


def headline_totals(
    user: User, chosen: date, now: datetime, as_of: datetime | None
) -> list[dict[str, Any]]:
    """Give a tile each to today, yesterday, the month to date and any other day that is in view."""
    viewpoint = Viewpoint(user, user.participant_id)
    today = operating_day(now)
    yesterday = today - timedelta(days=1)
    spans = {"Today": DaySpan(today, today), "Yesterday": DaySpan(yesterday, yesterday)}
    if chosen not in (today, yesterday):
        spans[f"{chosen:%A}"] = DaySpan(chosen, chosen)
    tiles = [
        _tile(viewpoint, span, as_of)
        | {
            "label": f"{label}, {span.first.day} {span.first:%b}",
            "address": viewpoint.address("statement-day", day=span.first),
        }
        for label, span in spans.items()
    ]
    month = _tile(viewpoint, DaySpan(month_around(today).first, today), as_of) | {
        "label": f"{today:%B} to date",
        "address": viewpoint.address("statements", month=f"{today:%Y-%m}"),
    }
    return [*tiles, month]


def _tile(viewpoint: Viewpoint, span: DaySpan, as_of: datetime | None) -> dict[str, Any]:
    statements = standing_statements(viewpoint, span, as_of)
    runs = [each.run for each in statements]
    unfinished = [run.settled_until for run in runs if run.settled_until < day_end(run.day)]
    return {
        "total": total_of_statements(statements) if statements else None,
        "is_estimate": not all(run.is_issued for run in runs),
        "has_gaps": bool(gaps_in(runs, viewpoint)),
        "until": max(unfinished, default=None),
    }
