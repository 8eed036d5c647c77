"""Settles each day that a correction reaches twice, from the same sources: without it and with it.

Only the corrected rows differ between the two. So DAM positions, trades, load and every shared
charge count just as they will on the statements.
"""

import hashlib
from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta
from itertools import product

import polars as pl

from ercotmis.core.packing import pack
from ercotmis.markets.dayahead.reports.certified import SERVICE_AWARDS, SERVICE_ONLY_AWARDS
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.publish import Tables, last_sequence
from ercotmis.oversight.corrections.dollars.figures import (
    CorrectionEffect,
    DayAndKind,
    HourLeftOut,
    RecipientEffect,
    StatementEffect,
)
from ercotmis.oversight.corrections.models import Case
from ercotmis.settlement.amounts.day import PriceGap, SettledDay, settle
from ercotmis.settlement.amounts.facts import read_facts
from ercotmis.settlement.amounts.rows import lines_table
from ercotmis.settlement.amounts.sources import DaySources, read_sources
from ercotmis.settlement.inputs.registration import counter_parties_on
from ercotmis.settlement.statements.comparing import (
    AmountChanges,
    changes_between,
    hours_reached_by,
)
from ercotmis.settlement.statements.models import StatementRun
from ercotmis.settlement.statements.reading import runs_of
from pricing.charges.money import NO_DOLLARS
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    floor_to,
    operating_day,
)
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import StatementKind

_HOUR = pl.col(TIME).dt.truncate(HOUR)
_TELEMETRY = ("status", "telemeteredNetOutput")


def effect_of(case: Case, corrected: Tables, now: datetime) -> CorrectionEffect:
    """Work out what posting some corrected rows would do to every recipient's statements."""
    corrected = {report: rows for report, rows in corrected.items() if rows.height}
    changed_hours = _changed_hours(corrected)
    days = sorted(set(map(operating_day, changed_hours)))
    reached = tuple(product(days, _kinds_reached(case, corrected)))
    # These come first, so that whatever arrives during the work is noticed afterwards.
    sequence = last_sequence()
    digest = facts_digest(reached)

    statements = []
    for day, kind in reached:
        sources = read_sources(day, last_sequence=sequence, kinds=[kind])
        is_tested = kind is _tested_kind(case)
        statement = _settled_twice(sources, corrected, changed_hours, is_tested=is_tested)
        # The DAM's services are trued up or bought back in real time, once that is settled.
        moves_services = SERVICE_AWARDS in corrected or SERVICE_ONLY_AWARDS in corrected
        will_change = bool(statement.left_out) and moves_services
        if is_tested or statement.by_charge or will_change:
            statements.append(statement)
    return CorrectionEffect(
        statements=tuple(statements),
        worked_out_at=now,
        reached=reached,
        changed_hours=tuple(changed_hours),
        last_sequence=sequence,
        facts_digest=digest,
    )


def facts_digest(reached: Collection[DayAndKind]) -> str:
    """Sum up all that those statements' figures rest on, apart from postings."""
    days = sorted({day for day, _ in reached})
    facts = [read_facts(day) for day in days]
    counter_parties = [sorted(counter_parties_on(day).items()) for day in days]
    versions = [runs_of(day, kind).issued().count() for day, kind in reached]
    return hashlib.sha256(pack([facts, counter_parties, versions])).hexdigest()


def _changed_hours(corrected: Tables) -> list[datetime]:
    times = {time for rows in corrected.values() for time in rows[TIME].unique()}
    # Telemetry stands in for a meter by straight lines to the runs on either side.
    for time in _runs_with_new_telemetry(corrected):
        times |= {time - SCED_INTERVAL, time + SCED_INTERVAL - timedelta.resolution}
    return sorted({floor_to(time, HOUR) for time in times})


def _kinds_reached(case: Case, corrected: Tables) -> list[StatementKind]:
    """A real-time fix reaches the DAM only through make-whole, which asks if a unit ran."""
    if case.kind is PriceKind.DAM or _runs_with_new_telemetry(corrected):
        return list(StatementKind)
    return [StatementKind.REAL_TIME]


def _runs_with_new_telemetry(corrected: Tables) -> set[datetime]:
    rows = corrected.get(BASE_POINTS)
    if rows is None:
        return set()
    differs = [pl.col(name).ne_missing(pl.col(name + BEFORE)) for name in _TELEMETRY]
    return set(rows.filter(pl.any_horizontal(differs))[TIME])


def _tested_kind(case: Case) -> StatementKind:
    """The Board test counts the corrected market's statements only. A SASM settles in real time."""
    return StatementKind.DAM if case.kind is PriceKind.DAM else StatementKind.REAL_TIME


def _settled_twice(
    sources: DaySources, corrected: Tables, changed_hours: Collection[datetime], *, is_tested: bool
) -> StatementEffect:
    """The whole day as it stands, for the Board test's base, and again where it can change."""
    (kind,) = sources.kinds
    issued = runs_of(sources.day, kind).issued().last()
    # An unfinished hour is on no statement, so once one is out it must not count here either.
    settled_until = None if issued else _end_of_part_hour(sources)
    part_hour = floor_to(settled_until, HOUR) if settled_until else None
    own_hours = set(changed_hours) & set(sources.hours)
    hours = own_hours | hours_reached_by(corrected, sources.day, kind)

    before = _settle(sources, set(sources.hours), part_hour)
    after = _settle(sources.with_changes(corrected), hours, part_hour)
    changes = changes_between(before.lines.filter(_HOUR.is_in(hours)), after.lines)
    estimated = after.lines.filter(_HOUR.is_in(own_hours))["estimatedFrom"].unique()
    unsettled_hours = {gap.hour for gap in before.gaps} | {part_hour}
    return StatementEffect(
        day=sources.day,
        kind=kind,
        recipients=tuple(_recipients(sources.day, before.lines, changes, issued)),
        board_thresholds=sources.facts.rules.board_significance if is_tested else (),
        left_out=tuple(
            HourLeftOut(gap.hour, gap.reason) for gap in after.gaps if gap.hour in own_hours
        ),
        unsettled_hours=tuple(hour for hour in sources.hours if hour in unsettled_hours),
        settled_until=settled_until if part_hour in own_hours else None,
        estimated_from=tuple(sorted(filter(None, estimated))),
    )


def _end_of_part_hour(sources: DaySources) -> datetime | None:
    """When the day's 15-minute prices end, if that is in the middle of an hour."""
    starts = sources.tables[SETTLEMENT_POINT_PRICES][TIME].unique()
    if starts.is_empty():
        return None
    end: datetime = max(starts) + SETTLEMENT_INTERVAL
    return None if end == floor_to(end, HOUR) else end


def _settle(sources: DaySources, hours: set[datetime], part_hour: datetime | None) -> SettledDay:
    """A fault in settlement is shown as a gap, since it must not stop a price's correction."""
    try:
        whole = settle(sources, hours=hours - {part_hour})
        if not part_hour or part_hour not in hours:
            return whole
        part = settle(sources, hours=[part_hour], part_hour=True)
    except OutOfBalance as error:
        (kind,) = sources.kinds
        gaps = tuple(PriceGap(kind, hour, str(error)) for hour in sorted(hours))
        return SettledDay(lines_table([]), gaps)
    return SettledDay(pl.concat([whole.lines, part.lines]), whole.gaps + part.gaps)


def _recipients(
    day: date,
    lines: pl.DataFrame,
    changes: AmountChanges,
    issued: StatementRun | None,
) -> Iterator[RecipientEffect]:
    """Everyone, changed or not: each one's total is a part of its Counter-Party's base."""
    originals = dict(lines.group_by(OWNER.name).agg(pl.sum("amount")).iter_rows())
    stated = {each.recipient_id: each.total for each in issued.statements.all()} if issued else {}
    counter_parties = counter_parties_on(day)
    for code in sorted({*originals, *changes, *stated}):
        original = originals.get(code, NO_DOLLARS)
        own_changes = changes.get(code, {}).items()
        yield RecipientEffect(
            code=code,
            counter_party=counter_parties[code],
            original=original,
            by_charge={charge: change for charge, change in own_changes if change},
            other_change=original - stated.get(code, NO_DOLLARS) if issued else NO_DOLLARS,
        )
