"""6.3(5)(c): the amounts owed for Base Points that do not fit the price."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.corrections.realtime.intervals import adders_in
from ercotmis.corrections.realtime.received import Sent, Spell, curve_of, seconds, spells
from ercotmis.market.models import Registration
from ercotmis.postings.columns import HELD, TIME
from ercotmis.postings.publish import Tables, by_column, table
from ercotmis.realtime.reports import certified, public
from ercotmis.rulebook.in_force import rules_at
from pricing import OfferCurve, PostedRun, SettlementInterval
from pricing.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.emergency import Stretch, emergency_amount

_AMOUNTS = certified.EMERGENCY_AMOUNTS


def emergency_amounts(
    intervals: Mapping[datetime, Tables], runs: Sequence[PostedRun], sent: Mapping[datetime, Sent]
) -> tuple[pl.DataFrame, bool]:
    """A row for each such Resource and interval, and whether there is any.

    An amount that was posted earlier and no longer applies gets a row of zero.
    """
    caps = dict(Registration.objects.values_list("name", "mitigated_offer_cap"))
    node = dict(Registration.objects.values_list("name", "resource_node"))
    frames, baseline_mw, found = [pl.DataFrame(schema=_AMOUNTS.schema)], dict[str, float](), False
    for start, tables in sorted(intervals.items()):
        interval = SettlementInterval(start, runs, rules_at(start))
        stamps = [run.timestamp for run in interval.runs]
        parts = list(spells(start, start + SETTLEMENT_INTERVAL, sent, stamps))
        nodes = tables[public.SETTLEMENT_POINT_PRICES].filter(settlementPointType="RN")
        prices = dict(nodes["settlementPoint", "settlementPointPrice"].iter_rows())
        posted = tables[_AMOUNTS].drop(TIME, HELD).cast({pl.Decimal: pl.Float64}).to_dicts()
        rows = {
            row["resourceName"]: row
            | {"RTSPP": float(prices[node[row["resourceName"]]]), "EMREAMT": 0.0}
            for row in posted
        }
        firsts = dict(reversed(list(_overridden(parts, interval, prices, tables))))
        # The Base Point before an override stays the baseline for as long as it lasts.
        known_mw = baseline_mw | {name: row["BP"] for name, row in rows.items()}
        baseline_mw = {
            name: known_mw.get(name, _before_mw(name, firsts[name], sent)) for name in firsts
        }
        for name, first in firsts.items():
            row, own = first.sent[name], [part for part in parts if name in part.sent]
            cap, price = OfferCurve(tuple(map(tuple, caps[name]))), float(prices[node[name]])
            metered_mwh = sum(_produced_mw(name, part, sent) * seconds(part) / 3600 for part in own)
            amount = emergency_amount(
                [_stretch(name, part, cap) for part in own],
                price=price,
                metered_mwh=metered_mwh,
                base_point_before_mw=baseline_mw[name],
            )
            rows[name] = {
                "qseName": row["qseName"],
                "resourceName": name,
                "BP": baseline_mw[name],
                "AEBP": amount.aebp_mwh,
                "RTMG": metered_mwh,
                "EBPWAPR": amount.ebpwapr,
                "RTSPP": price,
                "EMREAMT": amount.emreamt,
            }
        frames.append(table(_AMOUNTS, start, by_column(rows.values())))
        found |= bool(firsts)
    return pl.concat(frames).with_columns(pl.lit(False).alias(HELD)), found


def _overridden(
    parts: Sequence[Spell], interval: SettlementInterval, prices: Mapping[str, Any], tables: Tables
) -> Iterator[tuple[str, Spell]]:
    """Held prices never called for the Base Points of their runs: those stand, by 6.5.9.2."""
    reserve = interval.reserve_prices()
    uploaded_adders = adders_in(tables) - reserve.rtrsvpor - reserve.rtrdp
    # Zero, unless the 15-minute price was itself replaced. Then every run's LMP moves with it.
    shifts = {p: float(price - uploaded_adders - interval.price(p)) for p, price in prices.items()}
    for part in parts:
        run = [each for each in interval.runs if each.timestamp <= part.start][-1]
        for name, row in part.sent.items():
            point = row["settlementPoint"]
            tested = name in part.instructed or not run.held
            if tested and part.is_inconsistent(name, float(run.lmps[point]) + shifts[point]):
                yield name, part


def _before_mw(name: str, first: Spell, sent: Mapping[datetime, Sent]) -> float:
    earlier = max((at for at in sent if at < first.start and name in sent[at]), default=None)
    return float((sent[earlier] if earlier else first.sent)[name]["basePoint"])


def _stretch(name: str, part: Spell, cap: OfferCurve) -> Stretch:
    mw = part.received_mw(name)
    offered = curve_of(part.sent[name]["SCED1Curve"]).price_below(mw)
    return Stretch(seconds(part), mw, min(offered, cap.price_below(mw)))


def _produced_mw(name: str, part: Spell, sent: Mapping[datetime, Sent]) -> float:
    """The output telemetered as the spell ended; without that, what it was told to produce."""
    row = sent.get(part.end, {}).get(name)
    return float(row["telemeteredNetOutput"] if row else part.received_mw(name))
