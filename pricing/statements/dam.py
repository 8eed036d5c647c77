"""An hour's lines of the DAM statement."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from pricing.charges.allocation import balancing_account_amount, crr_shortfall
from pricing.charges.day_ahead import energy_purchase_amount, energy_sale_amount
from pricing.charges.money import ZERO
from pricing.statements.balance import require_balance
from pricing.statements.hours import AwardedEnergy, DayAheadHour, MakeWholePayment
from pricing.statements.lines import BALANCING_ACCOUNT, Line, StatementKind
from pricing.statements.paths import add_dam_crrs, add_dam_ptp_obligations
from pricing.statements.services import add_dam_services
from pricing.statements.sheet import Sheet, Weights, joined, price_at

_CRR_CHARGES = ("DAOBLAMT", "DAOPTAMT")


def dam_lines(hour: DayAheadHour) -> list[Line]:
    """Settle an hour of the DAM for everyone. With no DAM, its CRRs are left for real time."""
    prices = hour.prices or {}
    sheet = Sheet(hour.start, StatementKind.DAM, is_hourly=True)
    add_dam_energy(sheet, hour.energy_awards, prices)
    add_dam_ptp_obligations(sheet, hour.ptp_obligations, prices)
    add_dam_services(sheet, hour)
    _add_make_whole(sheet, hour.make_whole_payments)
    sheet.allocate("LADAMWAMT", sheet.total("DAMWAMT"), _cleared_bids(hour))
    if hour.prices is not None:
        add_dam_crrs(sheet, hour.crrs, prices)
    _balance_the_rent(sheet)
    require_balance(sheet.lines)
    return sheet.lines


def add_dam_energy(
    sheet: Sheet, awards: Iterable[AwardedEnergy], prices: Mapping[str, Decimal]
) -> None:
    """Write DAESAMT and DAEPAMT: one line for all that a QSE sold, or bought, at a point."""
    grouped: defaultdict[tuple[str, str, bool], list[AwardedEnergy]] = defaultdict(list)
    for award in awards:
        if award.mw:
            grouped[award.qse, award.point, award.is_purchase].append(award)

    for (qse, point, is_purchase), group in sorted(grouped.items()):
        mw = sum((award.mw for award in group), ZERO)
        price = price_at(prices, point, "DAM price", sheet.start)
        if is_purchase:
            charge, symbol = "DAEPAMT", "DAEP"
            amount = energy_purchase_amount(price=price, bought_mw=mw)
        else:
            charge, symbol = "DAESAMT", "DAES"
            amount = energy_sale_amount(price=price, sold_mw=mw)
        sheet.add(
            qse,
            charge,
            amount,
            f"DASPP={price:f}; {symbol}={mw:f}",
            quantity=mw,
            price=price,
            location=point,
            point=point,
            resource=joined(*(award.resource for award in group)),
        )


def _add_make_whole(sheet: Sheet, payments: Iterable[MakeWholePayment]) -> None:
    for payment in sorted(payments):
        if not payment.amount:
            continue
        if payment.period_sold_mw:
            spread_by = f"SOLD={payment.sold_mw:f}; PERIODSOLD={payment.period_sold_mw:f}"
        else:
            spread_by = f"HOURS={payment.period_hours}"
        sheet.add(
            payment.qse,
            "DAMWAMT",
            payment.amount,
            f"COST={payment.period_cost:f}; REVENUE={payment.period_revenue:f}; {spread_by}",
            quantity=payment.sold_mw,
            location=payment.resource,
            point=payment.point,
            resource=payment.resource,
            estimated_from=payment.estimated_from,
        )


def _cleared_bids(hour: DayAheadHour) -> Weights:
    """Weigh those for whom the DAM committed units: buyers of energy and of PTP Obligations."""
    cleared_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for award in hour.energy_awards:
        if award.is_purchase:
            cleared_mw[award.qse] += award.mw
    for obligation in hour.ptp_obligations:
        cleared_mw[obligation.holder] += obligation.mw
    return Weights(cleared_mw, {})


def _balance_the_rent(sheet: Sheet) -> None:
    """Pay the CRRs from the congestion rent, 7.9.3.

    What is left goes to the Balancing Account. A shortfall is taken back from those who were paid,
    and what a holder was charged on other paths does not lessen its share.
    """
    rent = sheet.total("DAESAMT", "DAEPAMT", "DARTOBLAMT")
    crr_total = sheet.total(*_CRR_CHARGES)
    paid: defaultdict[str, Decimal] = defaultdict(Decimal)
    for line in sheet.lines:
        if line.charge in _CRR_CHARGES and line.amount < 0:
            paid[line.recipient] -= line.amount

    shortfall = crr_shortfall(congestion_rent=rent, crr_total=crr_total)
    sheet.allocate("DACRRSAMT", -shortfall, Weights(paid, {}, are_energy=False))
    if surplus := balancing_account_amount(congestion_rent=rent, crr_total=crr_total):
        determinants = f"DACONGRENT={rent}; CRRTOTAL={crr_total}"
        sheet.add(BALANCING_ACCOUNT, "CRRBACR", surplus, determinants)
