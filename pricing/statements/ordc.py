"""The real-time charges for reserves that only the ORDC design has.

The co-optimized design has others in their place.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from pricing.charges.allocation import allocated_amounts, service_true_up_amount, true_up_weights
from pricing.charges.imbalance import deployment_imbalance_amount, reserve_imbalance_amount
from pricing.charges.money import NO_DOLLARS, ZERO
from pricing.rules.services import Service
from pricing.statements.hours import HeldReserves, RealTimeHour
from pricing.statements.lines import UNALLOCATED_ACCOUNT, StatementKind
from pricing.statements.services import (
    SASM_SERVICES,
    SERVICE_CHARGES,
    add_dam_services,
    add_service_payments,
)
from pricing.statements.sheet import Sheet, Weights


def add_reserve_imbalance(sheet: Sheet, reserves: Iterable[HeldReserves], lrs: Weights) -> None:
    """Write an interval's RTASIAMT and RTRDASIAMT, 6.7.4, and pass each on to load."""
    for held in sorted(reserves):
        if held.online_mwh or held.offline_mwh:
            _add_reserve_prices(sheet, held)
        if held.online_mwh:
            _add_deployment_price(sheet, held)
    sheet.allocate("LAASIRNAMT", sheet.total("RTASIAMT"), lrs)
    sheet.allocate("LARDASIRNAMT", sheet.total("RTRDASIAMT"), lrs)


def _add_reserve_prices(sheet: Sheet, held: HeldReserves) -> None:
    amount = reserve_imbalance_amount(
        online_mwh=held.online_mwh,
        offline_mwh=held.offline_mwh,
        online_price=held.online_price,
        offline_price=held.offline_price,
    )
    determinants = (
        f"RTASOLIMB={held.online_mwh:f}; RTRSVPOR={held.online_price:f};"
        f" RTASOFFIMB={held.offline_mwh:f}; RTRSVPOFF={held.offline_price:f}"
    )
    mwh, price = held.online_mwh, held.online_price
    sheet.add(held.qse, "RTASIAMT", amount, determinants, quantity=mwh, price=price)


def _add_deployment_price(sheet: Sheet, held: HeldReserves) -> None:
    mwh, price = held.online_mwh, held.deployment_price
    amount = deployment_imbalance_amount(online_mwh=mwh, deployment_price=price)
    determinants = f"RTASOLIMB={mwh:f}; RTRDP={price:f}"
    sheet.add(held.qse, "RTRDASIAMT", amount, determinants, quantity=mwh, price=price)


def add_sasms_and_true_ups(sheet: Sheet, hour: RealTimeHour, hlrs: Weights) -> None:
    """Pay for what SASMs bought, and share each service's whole cost again by the hour's load."""
    dam = Sheet(hour.start, StatementKind.DAM, is_hourly=True)
    add_dam_services(dam, hour.day_ahead)
    for service in SASM_SERVICES:
        charges = SERVICE_CHARGES[service]
        awards = [award for award in hour.sasm_awards if award.service == service]
        add_service_payments(sheet, charges.sasm_payment, awards)
        paid = dam.total(charges.dam_payment) + sheet.total(charges.sasm_payment)
        charged = {
            line.recipient: line.amount for line in dam.lines if line.charge == charges.dam_charge
        }
        if paid or charged:
            _add_true_up(sheet, hour, service, hlrs, paid, charged)


def _add_true_up(
    sheet: Sheet,
    hour: RealTimeHour,
    service: Service,
    hlrs: Weights,
    paid: Decimal,
    charged_in_dam: Mapping[str, Decimal],
) -> None:
    awards = (*hour.day_ahead.service_awards, *hour.sasm_awards)
    bought_mw = sum((award.mw for award in awards if award.service == service), ZERO)
    self_arranged_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for duty in hour.day_ahead.service_duties:
        if duty.service == service and duty.final_self_arranged_mw:
            self_arranged_mw[duty.qse] += duty.final_self_arranged_mw
    all_mw = bought_mw + sum(self_arranged_mw.values())

    # In an hour with no load, the Unallocated Account stands in for all of it.
    load_mwh = hlrs.by_recipient or {UNALLOCATED_ACCOUNT: Decimal(1)}
    all_mwh = sum(load_mwh.values(), ZERO)
    weights = true_up_weights(
        bought_mw=bought_mw, self_arranged_mw=self_arranged_mw, load_mwh=load_mwh
    )
    shares = allocated_amounts(paid, weights)

    for qse in sorted({*shares, *charged_in_dam}):
        charged = charged_in_dam.get(qse, NO_DOLLARS)
        sheet.add(
            qse,
            SERVICE_CHARGES[service].true_up,
            service_true_up_amount(
                share_of_cost=shares.get(qse, NO_DOLLARS), charged_in_dam=charged
            ),
            f"TOTAL={paid}; BOUGHT={bought_mw:f}; ALLMW={all_mw:f};"
            f" OWN={load_mwh.get(qse, ZERO):f}; ALL={all_mwh:f};"
            f" SELF={self_arranged_mw.get(qse, ZERO):f}; CHARGED={charged}",
            quantity=weights.get(qse, ZERO) / all_mwh,
            price=-paid / bought_mw,
            estimated_from=hlrs.estimated_from.get(qse, ""),
        )
