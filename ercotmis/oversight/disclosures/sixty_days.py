"""The only way that Certified data becomes Public: when its protection has ended."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import Any

import polars as pl

from ercotmis.core.clock.reading import market_now
from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS, OFFER_CURVES
from ercotmis.markets.realtime.run_postings import curve_text
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import HELD, OWNER, TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import draft, draft_all, publish, records_table
from ercotmis.oversight.disclosures import co_optimized
from ercotmis.oversight.disclosures.models import Release, unreleased
from ercotmis.oversight.disclosures.reports import DISCLOSURE_HOUR, GENERATION, LOADS
from ercotmis.oversight.disclosures.sources import Sources
from ercotmis.rules.rulebook.in_force import rulebook
from pricing.rules.market_time import CENTRAL, day_end, day_start, operating_day

_SOURCES = (BASE_POINTS, OFFER_CURVES, LOAD_BASE_POINTS)
_HISTORY = Sources(co_optimized.SOURCES)
_DAYS_AT_ONCE = 3  # a backlog is worked off over the next hours
_POSTED = {name for report in _SOURCES[:2] for name in report.schema} - {TIME, "resourceName"}
_FROM_INPUTS = replace(
    GENERATION,
    columns=tuple(c for c in GENERATION.columns if c.name not in (*_POSTED, "QSE")),
    eras=(),
    charted=(),
)


def prepare_disclosure(due: datetime) -> Commit:
    """Post the offers and Base Points of each day whose protection has ended, 3.2.5."""
    now = min(due, market_now())  # a simulated future ends no protection
    today = operating_day(now)
    if now.astimezone(CENTRAL).hour < DISCLOSURE_HOUR:  # today's disclosure is not due yet
        today -= timedelta(days=1)
    editions = {day: str(sequence) for day, sequence in _HISTORY.last_sequences().items()}
    book = rulebook()
    days = [
        day
        for day in unreleased(GENERATION.id, editions)
        if (today - day).days >= book.on(day).disclosure_days and day < today
    ][:_DAYS_AT_ONCE]
    ordc_days = list(takewhile(lambda day: not book.on(day).is_co_optimized, days))
    if days and not ordc_days:
        days = days[:1]  # ERCOT's clients take what is posted at one time for one day's zip
        drafts = draft_all(co_optimized.disclosed_tables(days[0]))
    else:
        days = ordc_days
        drafts = [each for day in days for each in _drafts(day)]

    def commit(now: datetime) -> None:
        publish(drafts, now)
        for day in days:
            Release.objects.create(report=GENERATION.id, first_day=day, edition=editions[day])

    return commit


def _drafts(day: date) -> list[Posting]:
    span = (day_start(day), day_end(day))
    key = [TIME, "resourceName"]
    base_points, curves, loads = (posted_rows(report, *span).drop(HELD) for report in _SOURCES)
    runs = ScedRun.objects.current().filter(timestamp__in=base_points[TIME].unique().to_list())
    described = [records_table(_FROM_INPUTS, _described(run)) for run in runs.iterator()]
    rows = base_points.join(curves, on=key).join(
        pl.concat([pl.DataFrame(schema=_FROM_INPUTS.schema), *described]), on=key, how="left"
    )
    public = {OWNER.name: "QSE"}
    return [*draft(GENERATION, rows.rename(public)), *draft(LOADS, loads.rename(public))]


def _described(run: ScedRun) -> Iterator[dict[str, Any]]:
    for state in run.stored_inputs().resources if run.inputs else ():
        offer = state.offer
        telemetry = state.telemetry
        yield {
            TIME: run.timestamp,
            "resourceName": state.resource.name,
            "dmeName": state.resource.dme,
            "resourceType": state.resource.kind.value,
            "outputSchedule": offer.output_schedule_mw,
            "ASREGUP": telemetry.reg_up_mw,
            "ASREGDN": telemetry.reg_down_mw,
            "ASRRS": telemetry.rrs_mw,
            "ASNSRS": telemetry.non_spin_mw,
            "submittedCurve": offer.curve and curve_text(offer.curve),
        }
