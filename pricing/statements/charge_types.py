"""Every charge type as a reader meets it: its title, its formula, and what the symbols mean."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.statements import formulas
from pricing.statements.determinants import read_determinants
from pricing.statements.lines import StatementKind
from pricing.statements.meanings import MEANINGS
from pricing.statements.services import REAL_TIME_SERVICES, SASM_SERVICES, SERVICE_CHARGES

_DAM = StatementKind.DAM
_REAL_TIME = StatementKind.REAL_TIME
_SYMBOL = re.compile(r"[A-Z]+(\[[^\]]*\])?")
_LOAD = "MWh of load in all zones"
_SHARE_ROUNDING = "A share can differ from this by a cent, so that the shares add up to the total."


@dataclass(frozen=True)
class ChargeType:
    """One kind of line."""

    name: str  # as in the Protocols
    title: str
    section: str  # of the Nodal Protocols; "" where this product's own ruling stands in
    statement: StatementKind
    formula: str  # in general
    formula_of_line: formulas.FormulaOfLine | None = None  # where lines differ in their terms
    meanings: Mapping[str, str] = field(default_factory=dict)  # beyond the usual `MEANINGS`
    is_shared: bool = False  # it needs everyone's data
    rounding: str = ""  # why an amount may not be exactly what its formula gives
    only_design: str = ""  # the market design that has it, if the other does not


class ExplainedNumber(NamedTuple):
    """One number of a line's formula."""

    name: str
    value: Decimal
    meaning: str


def _shared(
    name: str, title: str, section: str, statement: StatementKind, *, total: str, by: str = _LOAD
) -> ChargeType:
    return ChargeType(
        name,
        title,
        section,
        statement,
        formulas.SHARE,
        formulas.share,
        {"TOTAL": f"{total}, $", "OWN": f"The recipient's {by}", "ALL": f"Everyone's {by}"},
        is_shared=True,
        rounding=_SHARE_ROUNDING,
    )


def _of_design(design: str, charges: Iterable[ChargeType]) -> Iterator[ChargeType]:
    for charge in charges:
        yield replace(charge, only_design=charge.only_design or design)


def _dam_service_charges(service: Service) -> Iterator[ChargeType]:
    names = SERVICE_CHARGES[service]
    payment = ChargeType(
        names.dam_payment, f"{service.label} payment", "4.6.4.1", _DAM, "−MCPC × AWARD"
    )
    yield payment
    if service in REAL_TIME_SERVICES:
        title = f"{service.label} AS-only payment"
        yield replace(payment, name=names.as_only_payment, title=title, only_design=CO_OPTIMIZED)
    charge = _shared(
        names.dam_charge,
        f"{service.label} charge",
        "4.6.4.2",
        _DAM,
        total=f"Everyone's payments for {service.label} in the DAM",
        by="obligation less self-arranged MW",
    )
    yield replace(charge, formula_of_line=formulas.service_charge)


def _dam_charges() -> Iterator[ChargeType]:
    yield ChargeType("DAESAMT", "DAM energy sale", "4.6.2.1", _DAM, "−DASPP × DAES")
    yield ChargeType("DAEPAMT", "DAM energy purchase", "4.6.2.2", _DAM, "DASPP × DAEP")
    yield ChargeType(
        "DARTOBLAMT", "PTP Obligation bought", "4.6.3", _DAM, "(SINK − SOURCE) × RTOBL"
    )
    yield ChargeType("DAOBLAMT", "CRR Obligation", "7.9.1", _DAM, "−(SINK − SOURCE) × CRR")
    yield ChargeType("DAOPTAMT", "CRR Option", "7.9.1", _DAM, "−max(0, SINK − SOURCE) × CRR")
    for service in Service:
        yield from _of_design(service.terms.only_design, _dam_service_charges(service))
    yield ChargeType(
        "DAMWAMT",
        "Make-whole payment",
        "4.6.2.3.1",
        _DAM,
        formulas.MAKE_WHOLE,
        formulas.make_whole,
        rounding="An hour can differ from this by a cent, so that the hours add up to the payment.",
    )
    yield _shared(
        "LADAMWAMT",
        "Make-whole charge",
        "4.6.2.3.2",
        _DAM,
        total="Everyone's DAMWAMT",
        by="MW of energy and PTP Obligations bought",
    )
    yield _shared(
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


def _deviation_charges(
    name: str, point: str, formula: str, formula_of_line: formulas.FormulaOfLine
) -> Iterator[ChargeType]:
    title = f"{point} deviation"
    yield ChargeType(name, f"{title} charge", "6.6.5", _REAL_TIME, formula, formula_of_line)
    total = f"Everyone's {name}"
    yield _shared(f"LA{name}", f"{title} payment", "6.6.5.7", _REAL_TIME, total=total)


def _real_time_charges() -> Iterator[ChargeType]:
    yield ChargeType(
        "RTEIAMT",
        "Real-time energy imbalance",
        "6.6.3",
        _REAL_TIME,
        "−(Σ RTRMPR × MEB + RTSPP × (DAEP + RTQQEP − DAES − RTQQES) / 4 − RTSPPEW × RTAML)",
        formulas.energy_imbalance,
    )
    yield ChargeType(
        "RTOBLAMT",
        "PTP Obligation in real time",
        "7.9.2.1",
        _REAL_TIME,
        "−Σ (SINK − SOURCE) / 4 × RTOBL",
        formulas.mean_spread("RTOBL"),
    )
    yield ChargeType(
        "NDRTOBLAMT",
        "CRR Obligation with no DAM",
        "7.9.2",
        _REAL_TIME,
        "−Σ (SINK − SOURCE) / 4 × CRR",
        formulas.mean_spread("CRR"),
    )
    yield ChargeType(
        "NDRTOPTAMT",
        "CRR Option with no DAM",
        "7.9.2",
        _REAL_TIME,
        "−Σ max(0, SINK − SOURCE) / 4 × CRR",
        formulas.mean_spread("CRR", is_option=True),
    )
    yield _shared(
        "LARTRNAMT",
        "Revenue neutrality",
        "6.6.10",
        _REAL_TIME,
        total="Everyone's RTEIAMT, and a quarter of the hour's real-time PTP and CRR amounts",
    )
    yield from _of_design(
        ORDC, _deviation_charges("BPDAMT", "Base Point", formulas.DEVIATION, formulas.deviation)
    )
    set_point_formulas = (formulas.SET_POINT_DEVIATION, formulas.set_point_deviation)
    yield from _of_design(
        CO_OPTIMIZED, _deviation_charges("SPDAMT", "Set Point", *set_point_formulas)
    )
    yield ChargeType(
        "EMREAMT",
        "Emergency operations payment",
        "6.6.9",
        _REAL_TIME,
        formulas.EMERGENCY,
        formulas.emergency,
    )
    yield _shared(
        "LAEMREAMT", "Emergency operations charge", "6.6.9", _REAL_TIME, total="Everyone's EMREAMT"
    )


def _ordc_charges() -> Iterator[ChargeType]:
    yield ChargeType(
        "RTASIAMT",
        "Reserve imbalance",
        "6.7.4",
        _REAL_TIME,
        "−(RTASOLIMB × RTRSVPOR + RTASOFFIMB × RTRSVPOFF)",
    )
    yield _shared(
        "LAASIRNAMT", "Reserve imbalance allocation", "", _REAL_TIME, total="Everyone's RTASIAMT"
    )
    yield ChargeType(
        "RTRDASIAMT", "Deployment price imbalance", "6.7.4", _REAL_TIME, "−RTASOLIMB × RTRDP"
    )
    yield _shared(
        "LARDASIRNAMT", "Deployment price allocation", "", _REAL_TIME, total="Everyone's RTRDASIAMT"
    )
    for service in SASM_SERVICES:
        names = SERVICE_CHARGES[service]
        yield ChargeType(
            names.sasm_payment,
            f"{service.label} payment in a SASM",
            "",
            _REAL_TIME,
            "−Σ MCPC × AWARD",
            formulas.service_payment,
        )
        yield ChargeType(
            names.true_up,
            f"{service.label} true-up",
            "",
            _REAL_TIME,
            "−TOTAL × (ALLMW × OWN / ALL − SELF) / BOUGHT − CHARGED",
            meanings={
                "TOTAL": f"Everyone's {names.dam_payment} and {names.sasm_payment}, $",
                "OWN": f"The recipient's {_LOAD}, for the hour",
                "ALL": f"Everyone's {_LOAD}, for the hour",
            },
            is_shared=True,
            rounding=_SHARE_ROUNDING,
        )


def _co_optimized_charges() -> Iterator[ChargeType]:
    for service in REAL_TIME_SERVICES:
        names = SERVICE_CHARGES[service]
        yield ChargeType(
            names.imbalance,
            f"{service.label} imbalance",
            "6.7.2",
            _REAL_TIME,
            formulas.SERVICE_IMBALANCE,
            formulas.service_imbalance,
            rounding="The amount is worked out before RTMCPCR and RTAWD are cut to six decimals.",
        )
        title = f"{service.label} AS-only buy-back"
        yield ChargeType(names.buy_back, title, "6.7.2", _REAL_TIME, "RTMCPC × ASONLY / 4")
        yield _shared(
            names.allocation,
            f"{service.label} real-time allocation",
            "6.7.3",
            _REAL_TIME,
            total=f"Everyone's {names.imbalance} and {names.buy_back}",
        )


# By name, in the order in which a statement lists them.
CHARGE_TYPES = {
    charge.name: charge
    for charge in (
        *_dam_charges(),
        *_real_time_charges(),
        *_of_design(ORDC, _ordc_charges()),
        *_of_design(CO_OPTIMIZED, _co_optimized_charges()),
    )
}


def charge_types_under(rules: Rules) -> dict[str, ChargeType]:
    """Give the charge types that a day's statements can have, in their order."""
    design = CO_OPTIMIZED if rules.is_co_optimized else ORDC
    return {name: each for name, each in CHARGE_TYPES.items() if each.only_design in ("", design)}


def charge_type(name: str) -> ChargeType:
    """Find a charge type by its name in the Protocols."""
    return CHARGE_TYPES[name]


def formula_of(charge: str, determinants: str) -> str:
    """Write a line's formula in symbols, with only the terms that the line has."""
    kind = CHARGE_TYPES[charge]
    if kind.formula_of_line and determinants:
        return kind.formula_of_line(read_determinants(determinants))
    return kind.formula


def filled_in(charge: str, determinants: str) -> str:
    """Write a line's formula with its numbers, as "−20.00 × 80.00". With none, it is empty."""
    if not determinants:
        return ""
    values = {each.symbol: each.value for each in read_determinants(determinants)}

    def number(symbol: re.Match[str]) -> str:
        value = values[symbol[0]]
        return f"(−{-value:f})" if value < 0 else f"{abs(value):f}"

    return _SYMBOL.sub(number, formula_of(charge, determinants))


def explained(charge: str, determinants: str) -> list[ExplainedNumber]:
    """List the numbers of a line's formula, each with its symbol and what that stands for."""
    meanings = {**MEANINGS, **CHARGE_TYPES[charge].meanings}
    return [
        ExplainedNumber(each.symbol, each.value, meanings[each.name])
        for each in read_determinants(determinants)
    ]
