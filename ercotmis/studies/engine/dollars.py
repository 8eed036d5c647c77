"""A study's dollars: the same hours settled twice, as they stand and as the study has them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.amounts.day import PriceGap, SettledDay, settle
from ercotmis.settlement.amounts.rows import lines_table
from ercotmis.settlement.amounts.sources import DaySources, read_sources
from ercotmis.studies.designs.sources import under_design
from ercotmis.studies.engine.metering import following_base_points
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.overlay import Overlay, at_any
from ercotmis.studies.findings import AMOUNT_SCHEMA, StudyFindings
from pricing.rules.market_time import HOUR, in_words, operating_day
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import StatementKind

_HOUR = pl.col(TIME).dt.truncate(HOUR)


def study_dollars(
    study: Otherwise,
    kind: StatementKind,
    hours: Sequence[datetime],
    overlay: Overlay,
    dam_tables: Tables,
) -> StudyFindings:
    """Give each company's amounts on one statement, over some hours of a day."""
    sequence = study.basis.last_sequence
    day = operating_day(hours[0])
    real = read_sources(day, last_sequence=sequence, kinds=[kind], hours=hours)
    studied = _studied_sources(study, real, overlay, dam_tables)
    before = _settled(real, study)
    after = before if _are_same(real, studied) else _settled(studied, study)

    left_out = sorted({gap.hour for gap in (*before.gaps, *after.gaps)})
    has_prices = set(real.tables[SETTLEMENT_POINT_PRICES].select(_HOUR).to_series())
    remarks = tuple(
        f"The hour from {in_words(hour)} cannot be settled, so it is left out of the"
        f" {kind.label} amounts."
        for hour in left_out
        if kind is StatementKind.DAM or hour in has_prices
    )
    is_counted = ~at_any(left_out, _HOUR)
    amounts = _side_by_side(before.lines.filter(is_counted), after.lines.filter(is_counted))
    return StudyFindings(amounts=amounts, remarks=remarks)


def _studied_sources(
    study: Otherwise, real: DaySources, overlay: Overlay, dam_tables: Tables
) -> DaySources:
    overlaid = replace(real, tables=overlay.over(real.tables | dam_tables))
    sources = under_design(overlaid, study.rules.on(real.day))
    facts = sources.facts
    if study.changed.added:
        fleets = (
            replace(fleet, resources=fleet.resources + study.changed.added)
            for fleet in facts.fleets
        )
        facts = replace(facts, fleets=tuple(fleets))
    sources = replace(sources, facts=facts)
    if overlay.times_in(BASE_POINTS):
        return following_base_points(real, sources, study.question.end)
    return sources


def _are_same(real: DaySources, studied: DaySources) -> bool:
    same_tables = (rows is studied.tables[report] for report, rows in real.tables.items())
    return real.facts == studied.facts and all(same_tables)


def _settled(sources: DaySources, study: Otherwise) -> SettledDay:
    """An hour that is not over counts as far as it has prices."""
    try:
        return settle(sources, part_hour=True, only_intervals=set(study.question.intervals))
    except OutOfBalance as error:
        (kind,) = sources.kinds
        gaps = tuple(PriceGap(kind, hour, str(error)) for hour in sources.hours)
        return SettledDay(lines_table([]), gaps)


def _side_by_side(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    def totals(lines: pl.DataFrame, name: str) -> pl.DataFrame:
        by_charge = lines.group_by(qse=OWNER.name, charge="chargeType")
        return by_charge.agg(pl.sum("amount").alias(name))

    both = totals(before, "posted").join(
        totals(after, "studied"), ["qse", "charge"], "full", coalesce=True
    )
    return both.with_columns(pl.col("posted", "studied").fill_null(0)).cast(AMOUNT_SCHEMA)
