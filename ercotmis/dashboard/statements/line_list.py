"""The page that lists some of a day's lines."""

from datetime import timedelta
from typing import Any

import polars as pl
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.dashboard.focus import as_parameter
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.statements.day_lines import DayLines, LineRow, download_links, end_of
from ercotmis.dashboard.statements.selection import RESOURCE_OR_PLACE, LineChoice
from ercotmis.dashboard.statements.totals import grand_total, in_statement_order, title_of
from ercotmis.markets.inputs.wording import hour_name
from pricing.rules.market_time import CENTRAL, day_end, day_start, hours_of

_LINES_PER_PAGE = 100


def line_list(request: HttpRequest, lines: DayLines) -> HttpResponse:
    """Show a page of the lines that the reader chose, and their total."""
    asked = given(request)
    choice = LineChoice(asked)
    chosen = choice.among(lines.rows)
    page = Paginator(range(chosen.height), _LINES_PER_PAGE).get_page(asked.get("page"))
    shown = chosen.slice((page.number - 1) * _LINES_PER_PAGE, _LINES_PER_PAGE)
    context = {
        "lines": lines,
        "who": lines.viewpoint.who,
        "viewpoint": lines.viewpoint,
        "choice": choice,
        "hour": as_parameter(choice.hour),
        "options": _options(lines, choice),
        "total": grand_total(chosen),
        "page": page,
        "rows": [_shown(lines, line) for line in shown.to_dicts()],
        "downloads": download_links(lines.download_address, **choice.parameters),
    }
    return render(request, "statements/lines.html", context)


def _shown(lines: DayLines, line: LineRow) -> dict[str, Any]:
    """On a day when the clocks change, each time has its zone."""
    changes_clocks = day_end(lines.day) - day_start(lines.day) != timedelta(days=1)
    return {
        **line,
        "end": end_of(line),
        "title": title_of(line["chargeType"]),
        "changes_clocks": changes_clocks,
        "who": lines.viewpoint.who if lines.viewpoint.code else "it",
        "address": lines.line_address(line),
    }


def _options(lines: DayLines, choice: LineChoice) -> dict[str, dict[str, str]]:
    """What each list of the form offers: what the lines have, and whatever was chosen."""
    charges = _offered(lines.rows["chargeType"], choice.charge)
    resources = _offered(lines.rows.select(RESOURCE_OR_PLACE).to_series(), choice.resource)
    hours = {
        as_parameter(hour): f"{hour_name(hour)}, from {hour.astimezone(CENTRAL):%H:%M %Z}"
        for hour in hours_of(lines.day)
    }
    every = {"": "All"}
    return {
        "kind": every | {"dam": "DAM", "real-time": "Real-Time"},
        "charge": every
        | {name: f"{name}: {title_of(name)}" for name in in_statement_order(charges)},
        "resource": every | {name: name for name in sorted(resources)},
        "hour": every | hours,
        "only": every | {"estimated": lines.estimated_label.capitalize(), "changed": "Changed"},
        "order": {"": "By time", "size": "Largest first"},
    }


def _offered(names: pl.Series, chosen: str | None) -> set[str]:
    present = set(names.unique())
    return present | {chosen} if chosen else present
