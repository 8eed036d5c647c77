"""The load that each QSE served: as it was sent, or else a share of its zone's telemetry."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.settlement.amounts.rows import rows_by_time
from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.settlement.inputs.reports import QSE_LOAD
from pricing.charges.integration import held_weights
from pricing.charges.money import exact_hours
from pricing.rounding import MWH_DECIMALS, to_decimal
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.statements.hours import ServedLoad
from pricing.statements.lines import DEFAULT_QSE

FROM_ZONE_SHARES = "zone shares"

_ALL_UNASSIGNED = {DEFAULT_QSE: Decimal(1)}


class Loads:
    """Gives each interval's load by QSE and zone."""

    def __init__(self, sources: DaySources) -> None:
        self._shares = sources.facts.zone_shares
        self._sent = rows_by_time(sources.tables[QSE_LOAD], "qseName", "loadZone", "MWh")
        self._telemetered = rows_by_time(sources.tables[ZONE_LOADS], "loadZone", "load")
        self._run_times = sorted(self._telemetered)

    def in_interval(self, start: datetime) -> Iterator[ServedLoad]:
        """Give the loads that were sent, and a share of its zone to each QSE that sent none.

        One company's reading never moves another's estimate.
        """
        sent: defaultdict[str, dict[str, Decimal]] = defaultdict(dict)
        for qse, zone, mwh in self._sent[start]:
            sent[zone][qse] = mwh
            yield ServedLoad(qse, zone, mwh)
        for zone, zone_mwh in self._zone_mwh(start).items():
            shares = self._shares.get(zone, _ALL_UNASSIGNED)
            for qse, mwh in _estimates(max(zone_mwh, Fraction(0)), shares, sent[zone]).items():
                yield ServedLoad(qse, zone, mwh, FROM_ZONE_SHARES)

    def _zone_mwh(self, start: datetime) -> dict[str, Fraction]:
        """Each run's load holds until the next run, as it does in the energy-weighted price."""
        end = start + SETTLEMENT_INTERVAL
        first = max(bisect_right(self._run_times, start) - 1, 0)
        times = self._run_times[first : bisect_left(self._run_times, end)]
        mwh: defaultdict[str, Fraction] = defaultdict(Fraction)
        for time, duration in zip(times, held_weights(times, start, end), strict=True):
            hours = exact_hours(duration)
            for zone, mw in self._telemetered[time]:
                mwh[zone] += Fraction(mw) * hours
        return mwh


def _estimates(
    zone_mwh: Fraction, shares: Mapping[str, Decimal], sent_mwh: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Estimate the load of a zone's QSEs that sent none.

    The default QSE, if it has a share, takes only what the others leave. Otherwise a site with
    readings and no registered shares would count all of its load twice.
    """
    estimates = {
        qse: mwh for qse, mwh in _shared(zone_mwh, shares) if qse not in (*sent_mwh, DEFAULT_QSE)
    }
    if DEFAULT_QSE in shares:
        assigned_mwh = sum([*sent_mwh.values(), *estimates.values()], Decimal(0))
        unassigned_mwh = to_decimal(zone_mwh, MWH_DECIMALS) - assigned_mwh
        if unassigned_mwh > 0:
            estimates[DEFAULT_QSE] = unassigned_mwh
    return estimates


def _shared(mwh: Fraction, shares: Mapping[str, Decimal]) -> Iterator[tuple[str, Decimal]]:
    """As with money, the running total is rounded, so that the parts add up to the whole."""
    qses = sorted(shares)
    given_mwh = Decimal(0)
    for qse, share_so_far in zip(qses, accumulate(shares[qse] for qse in qses), strict=True):
        mwh_so_far = to_decimal(mwh * Fraction(share_so_far), MWH_DECIMALS)
        yield qse, mwh_so_far - given_mwh
        given_mwh = mwh_so_far
