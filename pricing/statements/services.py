"""The lines of Ancillary Services that were bought ahead: who is paid, and who pays in the DAM."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from pricing.charges.day_ahead import service_awards_amount
from pricing.charges.money import ZERO
from pricing.rules.services import Service
from pricing.statements.determinants import subscript
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import AwardedService, DayAheadHour
from pricing.statements.sheet import Sheet, Weights


class ServiceCharges(NamedTuple):
    """The names of one service's four charge types."""

    dam_payment: str
    dam_charge: str
    sasm_payment: str
    true_up: str


def _named(letters: str) -> ServiceCharges:
    return ServiceCharges(
        f"PC{letters}AMT", f"DA{letters}AMT", f"RTPC{letters}AMT", f"RT{letters}AMT"
    )


SERVICE_CHARGES = {
    service: _named(service.terms.in_charge_names or service.terms.code) for service in Service
}


def add_dam_services(sheet: Sheet, hour: DayAheadHour) -> None:
    """Write each service's PCRUAMT, and share it by what each QSE left for the DAM to buy."""
    for service, charges in SERVICE_CHARGES.items():
        awards = [award for award in hour.service_awards if award.service == service]
        add_service_payments(sheet, charges.dam_payment, awards)

        unmet_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
        for duty in hour.service_duties:
            if duty.service == service:
                unmet_mw[duty.qse] += duty.obligation_mw - duty.self_arranged_mw
        sheet.allocate(charges.dam_charge, sheet.total(charges.dam_payment), Weights(unmet_mw, {}))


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
