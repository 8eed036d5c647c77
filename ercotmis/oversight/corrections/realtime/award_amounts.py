"""6.3(5)(c): the amounts owed for Ancillary Service awards that do not fit the MCPC."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.reports.co_optimized import (
    EMERGENCY_SERVICE_AMOUNTS,
    INTERVAL_MCPCS,
)
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, by_column, table
from ercotmis.oversight.corrections.realtime.awarded import Holders
from ercotmis.oversight.corrections.realtime.received import ReceivedByRun, misfit_awards
from ercotmis.oversight.corrections.realtime.tested_prices import IntervalAsTested, Uncapped
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.charges.emergency import AwardStretch, award_emergency_amount
from pricing.charges.money import NO_DOLLARS, as_written
from pricing.rules.services import Service
from pricing.settlement.cooptimized import CoOptimizedInterval
from pricing.settlement.prices import RunPrices

_AMOUNTS = EMERGENCY_SERVICE_AMOUNTS


def emergency_award_amounts(
    intervals: Mapping[datetime, Tables],
    runs: Sequence[RunPrices],
    received: ReceivedByRun,
    held: Collection[datetime],
    uncapped: Uncapped,
) -> tuple[pl.DataFrame, bool]:
    """Work out a row for each award that did not fit its MCPC, and tell whether there is any.

    An amount that was posted earlier and no longer applies gets a row of zero.
    """
    frames = [pl.DataFrame(schema=_AMOUNTS.schema)]
    is_any_overridden = False
    for start, tables in sorted(intervals.items()):
        rules = rules_at(start)
        design = design_of(rules)
        interval = design.interval(start, runs, rules)
        if not isinstance(interval, CoOptimizedInterval):
            continue
        rows = {
            (row["resourceName"], row["ASType"]): row | {"EMREAMT": NO_DOLLARS}
            for row in tables[_AMOUNTS].drop(TIME, HELD).to_dicts()
        }
        tested = IntervalAsTested(design.interval_after_upload(interval, tables), tables, uncapped)
        for name, qse, service in sorted(set(_overridden(tested, received, held))):
            is_any_overridden = True
            stretches = list(_stretches(name, service, interval, tables, received))
            rows[name, service.value] = _amount_row(name, qse, service, stretches)
        frames.append(table(_AMOUNTS, start, by_column(rows.values())))
    return pl.concat(frames).with_columns(pl.lit(False).alias(HELD)), is_any_overridden


def _overridden(
    tested: IntervalAsTested, received: ReceivedByRun, held: Collection[datetime]
) -> Iterator[tuple[str, str, Service]]:
    """Held prices never called for the awards of their runs: those stand, by 6.5.9.2."""
    for run in tested.runs:
        holders = received.holders.get(run.timestamp)
        if holders and run.timestamp not in held:
            sent = received.sent.get(run.timestamp, {})
            for name, service in misfit_awards(holders, sent, tested.lmps(run), tested.mcpcs(run)):
                yield name, holders[name].qse, service


def _stretches(
    name: str,
    service: Service,
    interval: CoOptimizedInterval,
    tables: Tables,
    received: ReceivedByRun,
) -> Iterator[AwardStretch]:
    """An award in each run, at what the statement pays for it."""
    standing = dict(tables[INTERVAL_MCPCS]["ASType", "MCPC"].iter_rows())
    own_mcpc = interval.mcpcs()[service]
    set_by_hand: Decimal = standing.get(service.value, own_mcpc) - own_mcpc
    for run, duration in zip(interval.runs, interval.durations, strict=True):
        holder = _standing_at(run.timestamp, received).get(name)
        price = run.service_price(service)
        if holder and service in holder.awards and price is not None:
            mw, offer_price, _ = holder.awards[service]
            yield AwardStretch(
                duration, as_written(mw), as_written(offer_price), price + set_by_hand
            )


def _standing_at(time: datetime, received: ReceivedByRun) -> Holders:
    """Awards carry over a failed run."""
    solved = [each for each in (*received.sent, *received.holders) if each <= time]
    return received.holders.get(max(solved), {}) if solved else {}


def _amount_row(
    name: str, qse: str, service: Service, stretches: Sequence[AwardStretch]
) -> dict[str, Any]:
    owed = award_emergency_amount(stretches)
    return {
        "qseName": qse,
        "resourceName": name,
        "ASType": service.value,
        "RTASAWD": owed.award_mw,
        "RTASWAPR": owed.mean_offer_price,
        "RTASPR": owed.mean_price,
        "EMREAMT": owed.amount,
    }
