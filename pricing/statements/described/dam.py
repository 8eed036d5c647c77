"""The charge types of a DAM statement."""

from collections.abc import Iterator
from dataclasses import replace

from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import Service
from pricing.statements import formulas
from pricing.statements.described.charge import ChargeType, of_design, shared
from pricing.statements.lines import StatementKind
from pricing.statements.services import REAL_TIME_SERVICES, SERVICE_CHARGES

_DAM = StatementKind.DAM


def dam_charge_types() -> Iterator[ChargeType]:
    """Give those of both designs, in the order in which a statement lists them."""
    yield ChargeType("DAESAMT", "DAM energy sale", "4.6.2.1", _DAM, "−DASPP × DAES")
    yield ChargeType("DAEPAMT", "DAM energy purchase", "4.6.2.2", _DAM, "DASPP × DAEP")
    yield ChargeType(
        "DARTOBLAMT", "PTP Obligation bought", "4.6.3", _DAM, "(SINK − SOURCE) × RTOBL"
    )
    yield ChargeType("DAOBLAMT", "CRR Obligation", "7.9.1", _DAM, "−(SINK − SOURCE) × CRR")
    yield ChargeType("DAOPTAMT", "CRR Option", "7.9.1", _DAM, "−max(0, SINK − SOURCE) × CRR")
    for service in Service:
        yield from of_design(service.terms.only_design, _dam_service_charges(service))
    yield ChargeType(
        "DAMWAMT",
        "Make-whole payment",
        "4.6.2.3.1",
        _DAM,
        formulas.MAKE_WHOLE,
        formulas.make_whole,
        rounding="An hour can differ from this by a cent, so that the hours add up to the payment.",
    )
    yield shared(
        "LADAMWAMT",
        "Make-whole charge",
        "4.6.2.3.2",
        _DAM,
        total="Everyone's DAMWAMT",
        by="MW of energy and PTP Obligations bought",
    )
    yield shared(
        "DACRRSAMT",
        "CRR shortfall charge",
        "7.9.3.3",
        _DAM,
        total="The congestion rent plus everyone's CRR amounts",
        by="dollars received for CRRs",
    )
    yield ChargeType(
        "CRRBACR",
        "CRR Balancing Account credit",
        "7.9.3.2",
        _DAM,
        "−max(0, DACONGRENT + CRRTOTAL)",
        is_shared=True,
    )


def _dam_service_charges(service: Service) -> Iterator[ChargeType]:
    names = SERVICE_CHARGES[service]
    payment = ChargeType(
        names.dam_payment, f"{service.label} payment", "4.6.4.1", _DAM, "−MCPC × AWARD"
    )
    yield payment
    if service in REAL_TIME_SERVICES:
        title = f"{service.label} AS-only payment"
        yield replace(payment, name=names.as_only_payment, title=title, only_design=CO_OPTIMIZED)
    charge = shared(
        names.dam_charge,
        f"{service.label} charge",
        "4.6.4.2",
        _DAM,
        total=f"Everyone's payments for {service.label} in the DAM",
        by="obligation less self-arranged MW",
    )
    yield replace(charge, formula_of_line=formulas.service_charge)
