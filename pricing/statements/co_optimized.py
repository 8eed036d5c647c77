"""The real-time charges for Ancillary Services that only the co-optimized design has, 6.7.

The Protocols give a QSE one imbalance for each service. Here it has a line for each Resource and
one for its self-arranged MW, which add up to that. Trades of services are not settled, so there is
no trade overage.
"""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import ZERO, as_written
from pricing.charges.service_imbalance import (
    AwardInRun,
    award_weighted_price,
    buy_back_amount,
    mean_award_mw,
    price_following_correction,
    service_imbalance_amount,
    time_weighted_mcpc,
)
from pricing.rounding import to_decimal
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import ClearedService, DayAheadHour, RealTimeInterval
from pricing.statements.services import REAL_TIME_SERVICES, SERVICE_CHARGES
from pricing.statements.sheet import Sheet, Weights

_MEAN_DECIMALS = 6  # at any price, enough for a line's numbers to give its amount within a cent
_LEAST_DECIMALS = Decimal("0.01")

_Holder = tuple[str, str]  # a QSE and its Resource


class _Positions(NamedTuple):
    """The MW of one service that were taken on a day ahead."""

    sold_mw: Mapping[_Holder, Decimal]
    self_arranged_mw: Mapping[str, Decimal]  # by QSE
    as_only_mw: Mapping[str, Decimal]


class _Imbalance(NamedTuple):
    """One Resource's figures for one service."""

    award_mw: Fraction
    award_price: Fraction
    position_mw: Decimal
    mcpc: Decimal


def add_real_time_services(
    sheet: Sheet, day_ahead: DayAheadHour, interval: RealTimeInterval, lrs: Weights, rules: Rules
) -> None:
    """Write an interval's imbalances and buy-backs, and pass each service's total on to load."""
    add_own_real_time_services(sheet, day_ahead, interval, rules)
    for service in REAL_TIME_SERVICES:
        names = SERVICE_CHARGES[service]
        sheet.allocate(names.allocation, sheet.total(names.imbalance, names.buy_back), lrs)


def add_own_real_time_services(
    sheet: Sheet, day_ahead: DayAheadHour, interval: RealTimeInterval, rules: Rules
) -> None:
    """Write RTRUIMBAMT and RTRUOAMT, and their like, which need only a QSE's own quantities."""
    least_mw = as_written(rules.award_least_weight_mw)
    for cleared in sorted(interval.services, key=lambda each: each.service):
        _add_service(sheet, cleared, _positions_in(day_ahead, cleared.service), least_mw)


def _add_service(
    sheet: Sheet, cleared: ClearedService, positions: _Positions, least_mw: Decimal
) -> None:
    awarded = {holder for run in cleared.runs for holder, mw in run.awards_mw.items() if mw}
    if not awarded and not any(positions):
        return
    mcpc = cleared.mcpc
    if mcpc is None or not cleared.runs:
        raise MissingPrice("real-time MCPC", cleared.service.label, sheet.start)

    names = SERVICE_CHARGES[cleared.service]
    mcpc_moved = mcpc - time_weighted_mcpc([(run.seconds, run.price) for run in cleared.runs])
    for holder in sorted({*awarded, *positions.sold_mw}):
        own = [
            AwardInRun(run.seconds, run.price, run.awards_mw.get(holder, ZERO))
            for run in cleared.runs
        ]
        price = award_weighted_price(own, least_mw=least_mw)
        figures = _Imbalance(
            award_mw=mean_award_mw(own),
            award_price=price_following_correction(price, mcpc_moved=mcpc_moved),
            position_mw=positions.sold_mw.get(holder, ZERO),
            mcpc=mcpc,
        )
        _add_resource(sheet, cleared, holder, figures)
    for charge, symbol, mw_by_qse in (
        (names.imbalance, "SELF", positions.self_arranged_mw),
        (names.buy_back, "ASONLY", positions.as_only_mw),
    ):
        for qse, mw in sorted(mw_by_qse.items()):
            amount = buy_back_amount(position_mw=mw, mcpc=mcpc)
            determinants = f"RTMCPC={mcpc:f}; {symbol}={mw:f}"
            net_mwh = -mw / INTERVALS_IN_AN_HOUR
            sheet.add(qse, charge, amount, determinants, quantity=net_mwh, price=mcpc)


def _add_resource(
    sheet: Sheet, cleared: ClearedService, holder: _Holder, figures: _Imbalance
) -> None:
    """Write one line. It shows the net MWh, and the price of its position or else of its award."""
    qse, resource = holder
    award_mw, award_price, position_mw, mcpc = figures
    shown_mw = _as_shown(award_mw)
    shown_price = _as_shown(award_price)
    determinants = []
    if award_mw:
        determinants.append(f"RTMCPCR={shown_price:f}; RTAWD={shown_mw:f}")
    if position_mw:
        determinants.append(f"RTMCPC={mcpc:f}; DAAWD={position_mw:f}")
    sheet.add(
        qse,
        SERVICE_CHARGES[cleared.service].imbalance,
        service_imbalance_amount(
            award_mw=award_mw, award_price=award_price, position_mw=position_mw, mcpc=mcpc
        ),
        "; ".join(determinants),
        quantity=(shown_mw - position_mw) / INTERVALS_IN_AN_HOUR,
        price=mcpc if position_mw else shown_price,
        location=resource,
        resource=resource,
        estimated_from=cleared.estimated_from if award_mw else "",
    )


def _positions_in(hour: DayAheadHour, service: Service) -> _Positions:
    sold_mw: defaultdict[_Holder, Decimal] = defaultdict(Decimal)
    as_only_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    self_arranged_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for award in hour.service_awards:
        if award.service != service or not award.mw:
            continue
        if award.resource:
            sold_mw[award.qse, award.resource] += award.mw
        else:
            as_only_mw[award.qse] += award.mw
    for duty in hour.service_duties:
        if duty.service == service and duty.self_arranged_mw:
            self_arranged_mw[duty.qse] += duty.self_arranged_mw
    return _Positions(sold_mw, self_arranged_mw, as_only_mw)


def _as_shown(mean: Fraction) -> Decimal:
    """Write a mean with two decimals if they are exact, and otherwise with six."""
    long = to_decimal(mean, _MEAN_DECIMALS)
    short = long.quantize(_LEAST_DECIMALS)
    return short if short == long else long
