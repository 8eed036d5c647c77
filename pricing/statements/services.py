"""The lines of Ancillary Services that were bought ahead: who is paid, and who pays in the DAM."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from pricing.charges.allocation import allocated_amounts, true_up_weights
from pricing.charges.day_ahead import service_awards_amount
from pricing.charges.money import ZERO
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.services import Service
from pricing.statements.determinants import subscript
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import AwardedService, DayAheadHour
from pricing.statements.sheet import Sheet, Weights


class ServiceCharges(NamedTuple):
    """The names of one service's charge types."""

    dam_payment: str
    dam_charge: str
    # Under the ORDC design.
    sasm_payment: str
    true_up: str
    # Under co-optimization.
    as_only_payment: str
    imbalance: str
    buy_back: str
    allocation: str


def _named(letters: str) -> ServiceCharges:
    return ServiceCharges(
        dam_payment=f"PC{letters}AMT",
        dam_charge=f"DA{letters}AMT",
        sasm_payment=f"RTPC{letters}AMT",
        true_up=f"RT{letters}AMT",
        as_only_payment=f"DAPC{letters}OAMT",
        imbalance=f"RT{letters}IMBAMT",
        buy_back=f"RT{letters}OAMT",
        allocation=f"LART{letters}AMT",
    )


SERVICE_CHARGES = {
    service: _named(service.terms.in_charge_names or service.terms.code) for service in Service
}
SERVICE_OF_CHARGE = {name: each for each, names in SERVICE_CHARGES.items() for name in names}
SASM_SERVICES = tuple(each for each in Service if each.terms.only_design in ("", ORDC))
REAL_TIME_SERVICES = tuple(each for each in Service if each.terms.only_design in ("", CO_OPTIMIZED))


def add_dam_services(sheet: Sheet, hour: DayAheadHour) -> None:
    """Pay for each service, and share its cost by what each QSE left for the DAM to buy."""
    add_dam_service_payments(sheet, hour.service_awards)
    for service, charges in SERVICE_CHARGES.items():
        paid = sheet.total(charges.dam_payment, charges.as_only_payment)
        if paid and hour.has_demand_curves:
            _share_what_was_bought(sheet, hour, service, paid)
        else:
            sheet.allocate(charges.dam_charge, paid, Weights(_unmet_mw(hour, service), {}))


def add_dam_service_payments(sheet: Sheet, awards: Sequence[AwardedService]) -> None:
    """Write PCRUAMT for each Resource and DAPCRUOAMT for AS-only awards, and their like."""
    for service, charges in SERVICE_CHARGES.items():
        own = [award for award in awards if award.service == service]
        add_service_payments(sheet, charges.dam_payment, [each for each in own if each.resource])
        as_only = [each for each in own if not each.resource]
        add_service_payments(sheet, charges.as_only_payment, as_only)


def _unmet_mw(hour: DayAheadHour, service: Service) -> dict[str, Decimal]:
    unmet_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for duty in hour.service_duties:
        if duty.service == service:
            unmet_mw[duty.qse] += duty.obligation_mw - duty.self_arranged_mw
    return unmet_mw


def _share_what_was_bought(
    sheet: Sheet, hour: DayAheadHour, service: Service, paid: Decimal
) -> None:
    """Scale the obligations to all that was bought or self-arranged, and charge for those.

    A demand curve buys more or less than the Plan. This way each MW that a QSE leaves to the DAM
    still costs it the MCPC, and each MW that it self-arranges saves it as much.
    """
    charge = SERVICE_CHARGES[service].dam_charge
    obligation_mw = _obligation_mw(hour, service)
    if not obligation_mw:
        sheet.allocate(charge, paid, Weights({}, {}))
        return
    self_arranged_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for duty in hour.service_duties:
        if duty.service == service and duty.self_arranged_mw:
            self_arranged_mw[duty.qse] += duty.self_arranged_mw
    bought_mw = sum((each.mw for each in hour.service_awards if each.service == service), ZERO)
    all_mw = bought_mw + sum(self_arranged_mw.values())
    plan_mw = sum(obligation_mw.values(), ZERO)

    weights = true_up_weights(
        bought_mw=bought_mw, self_arranged_mw=self_arranged_mw, load_mwh=obligation_mw
    )
    for qse, amount in allocated_amounts(paid, weights).items():
        sheet.add(
            qse,
            charge,
            amount,
            f"TOTAL={paid}; BOUGHT={bought_mw:f}; ALLMW={all_mw:f};"
            f" OBLIGATION={obligation_mw.get(qse, ZERO):f}; PLAN={plan_mw:f};"
            f" SELF={self_arranged_mw.get(qse, ZERO):f}",
            quantity=weights[qse] / plan_mw,
            price=-paid / bought_mw,
        )


def _obligation_mw(hour: DayAheadHour, service: Service) -> dict[str, Decimal]:
    """By QSE. A curve can buy Non-Spin with none planned, and then all the services' stand in."""
    owed = [duty for duty in hour.service_duties if duty.obligation_mw]
    of_service = [duty for duty in owed if duty.service == service]
    obligation_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
    for duty in of_service or owed:
        obligation_mw[duty.qse] += duty.obligation_mw
    return obligation_mw


def add_service_payments(sheet: Sheet, charge: str, awards: Iterable[AwardedService]) -> None:
    """Pay each Resource for one service. Its line has a term for each market that it sold in."""
    mcpcs: dict[str, Decimal] = {}
    sold_mw: defaultdict[tuple[str, str], dict[str, Decimal]] = defaultdict(dict)
    for award in awards:
        if not award.mw:
            continue
        if award.mcpc is None:
            raise MissingPrice("MCPC", award.service.label, sheet.start)
        mcpcs[award.sasm] = award.mcpc
        by_market = sold_mw[award.qse, award.resource]
        by_market[award.sasm] = by_market.get(award.sasm, ZERO) + award.mw

    for (qse, resource), by_market in sorted(sold_mw.items()):
        priced_mw, determinants = [], []
        for market, mw in sorted(by_market.items()):
            of = subscript(market) if market else ""
            priced_mw.append((mcpcs[market], mw))
            determinants.append(f"MCPC{of}={mcpcs[market]:f}; AWARD{of}={mw:f}")
        all_mw = sum(by_market.values(), ZERO)
        mean_mcpc = sum((mcpc * mw for mcpc, mw in priced_mw), ZERO) / all_mw
        sheet.add(
            qse,
            charge,
            service_awards_amount(priced_mw),
            "; ".join(determinants),
            quantity=all_mw,
            price=mean_mcpc,
            location=resource,
            resource=resource,
        )
