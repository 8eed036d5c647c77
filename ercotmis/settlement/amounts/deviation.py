"""What each Generation Resource was told to make, and what it made, for Base Point deviation."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal

import numpy as np
import polars as pl

from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.columns import TIME
from ercotmis.settlement.amounts.runs import SolvedRuns, are_joined
from ercotmis.settlement.amounts.sources import BASE_POINT_RAMP, DaySources
from pricing import Rules
from pricing.arrays import Bools, Floats, Ints
from pricing.charges.integration import held_weights, joined_weights, ramped_weights, weighted_sum
from pricing.rounding import MWH_DECIMALS, to_scaled
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR, SETTLEMENT_INTERVAL
from pricing.statements.hours import DispatchedOutput

_SAFE_PART_OF_BAND = 0.99  # leaves room for the error of floats


class Deviations:
    """Gives each interval's measured outputs, and the events that excuse them all."""

    def __init__(self, sources: DaySources, runs: SolvedRuns) -> None:
        self._facts = sources.facts
        self._runs = runs
        failures = sources.tables[SCED_FAILURES].filter(pl.col("outcome") != "HELD")
        self._failed_at: list[datetime] = failures[TIME].to_list()

    def had_failed_run(self, start: datetime) -> bool:
        """Tell whether a run failed that would have set a Base Point, or given a sample."""
        end = start + SETTLEMENT_INTERVAL
        samples = self._runs.enclosing(start, end)
        times = self._runs.times[samples] if samples else [start, end]
        return any(times[0] <= time < times[-1] for time in self._failed_at)

    def had_manual_rrs(self, start: datetime) -> bool:
        """Tell whether an operator had Responsive Reserve deployed at any time in an interval."""
        end = start + SETTLEMENT_INTERVAL
        return any(since < end and start < until for since, until in self._facts.manual_rrs)

    def in_interval(self, start: datetime) -> Iterator[DispatchedOutput]:
        """Give each Resource whose output was measured throughout, and may be outside its band."""
        runs = self._runs
        end = start + SETTLEMENT_INTERVAL
        samples = runs.enclosing(start, end)
        if not samples:
            return
        joined = joined_weights(runs.times[samples], start, end)
        regulation_mw = weighted_sum(joined, runs.regulation_mw[samples])
        aabp = to_scaled(self._ramped_mw(start, end) + regulation_mw, MWH_DECIMALS)
        output_mw = weighted_sum(joined, runs.output_mw[samples])
        twtg = to_scaled(output_mw / INTERVALS_IN_AN_HOUR, MWH_DECIMALS)

        is_measured = runs.is_dispatched[samples].all(axis=0)
        is_measured &= ~runs.has_unknown_regulation[samples].any(axis=0)
        is_inside = plainly_inside_band(aabp, twtg, self._facts.rules)
        yield from self._described(start, np.flatnonzero(is_measured & ~is_inside), aabp, twtg)

    def _ramped_mw(self, start: datetime, end: datetime) -> Floats:
        """The mean Base Point. A Resource that had none before ramps from its own output."""
        runs = self._runs
        ramping = runs.in_effect(start - BASE_POINT_RAMP, end)
        times = runs.times[ramping]
        first_output_mw = runs.output_mw[runs.in_effect(start, end).start]
        base_points_mw = np.where(
            runs.is_dispatched[ramping], runs.base_point_mw[ramping], first_output_mw
        )
        if not are_joined(times[:2]):
            base_points_mw[0] = first_output_mw
        weights = ramped_weights(times, start, end, BASE_POINT_RAMP)
        return weighted_sum(weights, np.vstack([first_output_mw, base_points_mw]))

    def _described(
        self, start: datetime, columns: Iterable[int], aabp: Ints, twtg: Ints
    ) -> Iterator[DispatchedOutput]:
        runs = self._runs
        end = start + SETTLEMENT_INTERVAL
        resources = self._facts.fleet_before(end).resources
        standing = runs.in_effect(start, end)
        held = [time / (end - start) for time in held_weights(runs.times[standing], start, end)]
        lsl = to_scaled(weighted_sum(held, runs.lsl_mw[standing]), MWH_DECIMALS)
        instructed = {each.resource for each in runs.instructions_in(start, end)}
        for column in columns:
            resource = resources[column]
            yield DispatchedOutput(
                qse=resource.qse,
                resource=resource.name,
                point=resource.node,
                kind=resource.kind,
                aabp_mw=_from_thousandths(aabp[column]),
                twtg_mwh=_from_thousandths(twtg[column]),
                lsl_mw=_from_thousandths(lsl[column]),
                is_rmr=resource.is_rmr,
                was_testing_or_starting=bool(runs.is_testing_or_starting[standing, column].any()),
                had_emergency_base_point=resource.name in instructed,
                was_always_curtailed=bool(runs.is_curtailed[standing, column].all()),
            )


def plainly_inside_band(aabp: Ints, twtg: Ints, rules: Rules) -> Bools:
    """A shortcut: find the Resources that no rule could charge, which is nearly all of them.

    AABP is in thousandths of a MW, and TWTG of a MWh. The narrowest band is that of wind and
    solar, which have only the share of AABP and no least MW, or else that of storage.
    """
    share = min(rules.deviation_tolerance[0], rules.storage_deviation_tolerance[0])
    distance = np.abs(twtg * INTERVALS_IN_AN_HOUR - aabp)
    return np.asarray(distance <= _SAFE_PART_OF_BAND * share * aabp)


def _from_thousandths(value: np.int64) -> Decimal:
    return Decimal(int(value)).scaleb(-MWH_DECIMALS)
