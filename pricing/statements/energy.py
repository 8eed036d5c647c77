"""Real-time energy imbalance, 6.6.3: one line for each QSE, Settlement Point and interval."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from pricing.charges.money import ZERO
from pricing.charges.real_time import energy_imbalance_amount, position_mwh
from pricing.statements.determinants import subscript
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import (
    AwardedEnergy,
    ConfirmedTrade,
    MeteredEnergy,
    RealTimeInterval,
    ServedLoad,
)
from pricing.statements.sheet import Sheet, joined, price_at

_Place = tuple[str, str]  # a QSE and a Settlement Point
_BOUGHT = ("DAEP", "RTQQEP")
_SOLD = ("DAES", "RTQQES")


class Position(NamedTuple):
    """What a QSE bought and sold at a point before real time."""

    mw: Mapping[str, Decimal]  # by determinant, such as DAES
    mwh: Decimal  # P
    determinants: str
    resources: str  # whose offers sold it


def dam_positions(awards: Iterable[AwardedEnergy]) -> dict[_Place, Position]:
    """Add up an hour's DAM awards, which stand in each of its intervals."""
    awarded_mw: defaultdict[_Place, dict[str, Decimal]] = defaultdict(dict)
    resources = defaultdict(list)
    for award in awards:
        if award.mw:
            place = award.qse, award.point
            _increase(awarded_mw[place], "DAEP" if award.is_purchase else "DAES", award.mw)
            resources[place].append(award.resource)
    return {place: _position(mw, joined(*resources[place])) for place, mw in awarded_mw.items()}


def adjusted_loads(interval: RealTimeInterval) -> list[ServedLoad]:
    """Give each QSE's RTAML in each zone: its load, and what its sites consumed on net."""
    parts = defaultdict(list)
    for load in interval.loads:
        parts[load.qse, load.zone].append(load)
    for meter in filter(_is_load, interval.meters):
        consumed = ServedLoad(meter.qse, meter.zone, -meter.mwh, meter.estimated_from)
        parts[meter.qse, meter.zone].append(consumed)
    return [
        ServedLoad(
            qse,
            zone,
            mwh=sum((load.mwh for load in loads), ZERO),
            estimated_from=joined(*(load.estimated_from for load in loads)),
        )
        for (qse, zone), loads in parts.items()
    ]


def add_energy_imbalance(
    sheet: Sheet,
    interval: RealTimeInterval,
    from_the_dam: Mapping[_Place, Position],
    loads: Iterable[ServedLoad],
) -> None:
    """Write RTEIAMT wherever a QSE has metered energy, a position or load."""
    positions = _with_trades(from_the_dam, interval.trades)
    load_at = {(load.qse, load.zone): load for load in loads}
    meters_at: dict[_Place, list[MeteredEnergy]] = {}
    for meter in sorted(interval.meters, key=attrgetter("meter")):
        if not _is_load(meter):
            meters_at.setdefault((meter.qse, meter.point), []).append(meter)

    for place in sorted({*positions, *load_at, *meters_at}):
        meters = meters_at.get(place, ())
        _add_line(sheet, interval, place, meters, positions.get(place), load_at.get(place))


def _add_line(
    sheet: Sheet,
    interval: RealTimeInterval,
    place: _Place,
    meters: Sequence[MeteredEnergy],
    position: Position | None,
    load: ServedLoad | None,
) -> None:
    """Write one line. It shows the net MWh, and the price of its position or else its last part."""
    qse, point = place
    priced_mwh, determinants, estimates, resources = [], [], [], []
    for meter in meters:
        # A meter that an estimate puts at zero still makes the line an estimate.
        estimates.append(meter.estimated_from)
        resources.append(meter.resources)
        is_priced_reading = meter.price is not None and not meter.estimated_from
        if not (meter.mwh or is_priced_reading):  # zero is a reading, and so is shown
            continue
        if meter.price is None:
            raise MissingPrice("meter price", meter.meter, interval.start)
        of = subscript(meter.meter) if len(meters) > 1 else ""
        priced_mwh.append((meter.price, meter.mwh))
        determinants.append(f"RTRMPR{of}={meter.price:f}; MEB{of}={meter.mwh:f}")
    if load:
        estimates.append(load.estimated_from)
    if load and load.mwh:
        price = price_at(interval.load_prices, point, "energy-weighted price", interval.start)
        priced_mwh.append((price, -load.mwh))
        determinants.append(f"RTSPPEW={price:f}; RTAML={load.mwh:f}")
    if position:
        price = price_at(interval.prices, point, "real-time price", interval.start)
        priced_mwh.append((price, position.mwh))
        determinants.append(f"RTSPP={price:f}; {position.determinants}")
        resources.append(position.resources)
    if not priced_mwh:
        return

    shown_price, _ = priced_mwh[-1]
    sheet.add(
        qse,
        "RTEIAMT",
        energy_imbalance_amount(priced_mwh),
        "; ".join(determinants),
        quantity=sum([mwh for _, mwh in priced_mwh], ZERO),
        price=shown_price,
        location=point,
        point=point,
        resource=joined(*resources),
        estimated_from=joined(*estimates),
    )


def _is_load(meter: MeteredEnergy) -> bool:
    """A site that consumes on net is load in its zone, but storage charges at its own node."""
    return meter.mwh < 0 and not meter.has_storage and bool(meter.zone)


def _with_trades(
    from_the_dam: Mapping[_Place, Position], trades: Iterable[ConfirmedTrade]
) -> dict[_Place, Position]:
    traded_mw: defaultdict[_Place, dict[str, Decimal]] = defaultdict(dict)
    for trade in trades:
        if trade.mw:
            _increase(traded_mw[trade.buyer, trade.point], "RTQQEP", trade.mw)
            _increase(traded_mw[trade.seller, trade.point], "RTQQES", trade.mw)

    positions = dict(from_the_dam)
    for place, mw in traded_mw.items():
        awarded = positions.get(place, _position({}, ""))
        positions[place] = _position({**awarded.mw, **mw}, awarded.resources)
    return positions


def _position(mw: Mapping[str, Decimal], resources: str) -> Position:
    mwh = position_mwh(
        bought_mw=sum((mw.get(name, ZERO) for name in _BOUGHT), ZERO),
        sold_mw=sum((mw.get(name, ZERO) for name in _SOLD), ZERO),
    )
    determinants = "; ".join(f"{name}={mw[name]:f}" for name in (*_BOUGHT, *_SOLD) if name in mw)
    return Position(mw, mwh, determinants, resources)


def _increase(mw: dict[str, Decimal], name: str, added_mw: Decimal) -> None:
    mw[name] = mw.get(name, ZERO) + added_mw
