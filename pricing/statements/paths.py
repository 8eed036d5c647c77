"""The lines of PTP Obligations and CRRs, at DAM prices and at real-time prices."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from pricing.charges.crrs import crr_amount, crr_price
from pricing.charges.day_ahead import ptp_obligation_amount
from pricing.charges.money import ZERO
from pricing.charges.real_time import real_time_ptp_amount
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR
from pricing.statements.hours import HeldPath, RealTimeInterval
from pricing.statements.sheet import Sheet, price_at


def add_dam_ptp_obligations(
    sheet: Sheet, obligations: Iterable[HeldPath], prices: Mapping[str, Decimal]
) -> None:
    """Write DARTOBLAMT."""
    for path in _added_up(obligations):
        spread, spread_determinants = _dam_spread(sheet, path, prices)
        amount = ptp_obligation_amount(spread=spread, cleared_mw=path.mw)
        _add(sheet, path, "DARTOBLAMT", amount, spread, f"{spread_determinants}; RTOBL={path.mw:f}")


def add_dam_crrs(sheet: Sheet, crrs: Iterable[HeldPath], prices: Mapping[str, Decimal]) -> None:
    """Write DAOBLAMT and DAOPTAMT."""
    for path in _added_up(crrs):
        spread, spread_determinants = _dam_spread(sheet, path, prices)
        price = crr_price([spread], is_option=path.is_option)
        amount = crr_amount(price=price, held_mw=path.mw)
        charge = "DAOPTAMT" if path.is_option else "DAOBLAMT"
        _add(sheet, path, charge, amount, price, f"{spread_determinants}; CRR={path.mw:f}")


def add_real_time_ptp_obligations(
    sheet: Sheet, obligations: Iterable[HeldPath], intervals: Sequence[RealTimeInterval]
) -> None:
    """Write RTOBLAMT."""
    for path in _added_up(obligations):
        spreads, spread_determinants = _real_time_spreads(path, intervals)
        amount = real_time_ptp_amount(spreads=spreads, cleared_mw=path.mw)
        price = crr_price(spreads, is_option=False)
        _add(sheet, path, "RTOBLAMT", amount, price, f"{spread_determinants}; RTOBL={path.mw:f}")


def add_real_time_crrs(
    sheet: Sheet, crrs: Iterable[HeldPath], intervals: Sequence[RealTimeInterval]
) -> None:
    """Write NDRTOBLAMT and NDRTOPTAMT, for an hour that no DAM priced."""
    for path in _added_up(crrs):
        spreads, spread_determinants = _real_time_spreads(path, intervals)
        price = crr_price(spreads, is_option=path.is_option)
        amount = crr_amount(price=price, held_mw=path.mw)
        charge = "NDRTOPTAMT" if path.is_option else "NDRTOBLAMT"
        _add(sheet, path, charge, amount, price, f"{spread_determinants}; CRR={path.mw:f}")


def _added_up(paths: Iterable[HeldPath]) -> list[HeldPath]:
    """Make one holding of all that a holder has of one kind on one path."""
    held_mw: defaultdict[tuple[str, str, str, bool], Decimal] = defaultdict(Decimal)
    for path in paths:
        held_mw[path.holder, path.source, path.sink, path.is_option] += path.mw
    return [
        HeldPath(holder, source, sink, mw, is_option)
        for (holder, source, sink, is_option), mw in sorted(held_mw.items())
        if mw
    ]


def _dam_spread(sheet: Sheet, path: HeldPath, prices: Mapping[str, Decimal]) -> tuple[Decimal, str]:
    sink = price_at(prices, path.sink, "DAM price", sheet.start)
    source = price_at(prices, path.source, "DAM price", sheet.start)
    return sink - source, f"SINK={sink:f}; SOURCE={source:f}"


def _real_time_spreads(
    path: HeldPath, intervals: Sequence[RealTimeInterval]
) -> tuple[list[Decimal], str]:
    spreads, determinants = [], []
    for number, interval in enumerate(intervals, start=1):
        sink = price_at(interval.prices, path.sink, "real-time price", interval.start)
        source = price_at(interval.prices, path.source, "real-time price", interval.start)
        spreads.append(sink - source)
        determinants.append(f"SINK[{number}]={sink:f}; SOURCE[{number}]={source:f}")
    # Nothing has accrued yet in the intervals that are left out, or still to come.
    spreads += [ZERO] * (INTERVALS_IN_AN_HOUR - len(intervals))
    return spreads, "; ".join(determinants)


def _add(
    sheet: Sheet, path: HeldPath, charge: str, amount: Decimal, price: Decimal, determinants: str
) -> None:
    sheet.add(
        path.holder,
        charge,
        amount,
        determinants,
        quantity=path.mw,
        price=price,
        location=f"{path.source} to {path.sink}",
        point=path.sink,
    )
