"""The hourly lists of transmission outages and weather conditions, 6.3.2(3)(a)."""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.markets.outlook.models import Condition, ConditionKind
from ercotmis.markets.outlook.reports.hourly import OUTAGES, WEATHER
from ercotmis.mis.postings.publish import by_column, posting, table
from pricing import InvalidInput
from pricing.rules.market_time import day_end, operating_day

_UNSCHEDULED = {
    "id": 0,
    "status": "UNSCHEDULED",
    "startTime": None,
    "endTime": None,
    "description": "Telemetered as open",
}


def prepare_conditions(due: datetime) -> Commit:
    """Post the outages and weather that stand now or begin by the end of tomorrow."""
    standing = Condition.objects.filter(
        Q(withdrawn_at=None) | Q(withdrawn_at__gt=due),
        entered_at__lte=due,
        ends_at__gt=due,
        starts_at__lt=day_end(operating_day(due) + timedelta(days=1)),
    )

    def rows(kind: ConditionKind, name: str) -> list[dict[str, Any]]:
        return [
            {
                name: each.name,
                "id": each.pk,
                "status": "IN EFFECT" if each.starts_at <= due else "EXPECTED",
                "startTime": each.starts_at,
                "endTime": each.ends_at,
                "description": each.description,
            }
            for each in standing.filter(kind=kind)
        ]

    outages = rows(ConditionKind.OUTAGE, "element")
    scheduled = {row["element"] for row in outages if row["status"] == "IN EFFECT"}
    with suppress(InvalidInput):  # with no telemetry, the schedule is still worth posting
        outages += [
            {"element": n} | _UNSCHEDULED for n in snapshot_at(due).open_branches - scheduled
        ]
    listed = {OUTAGES: outages, WEATHER: rows(ConditionKind.WEATHER, "area")}
    return posting({report: table(report, due, by_column(each)) for report, each in listed.items()})
