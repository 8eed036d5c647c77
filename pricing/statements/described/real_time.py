"""The charge types of a real-time statement."""

from collections.abc import Iterator

from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.statements import formulas
from pricing.statements.described.charge import LOAD, SHARE_ROUNDING, ChargeType, of_design, shared
from pricing.statements.lines import StatementKind
from pricing.statements.services import REAL_TIME_SERVICES, SASM_SERVICES, SERVICE_CHARGES

_REAL_TIME = StatementKind.REAL_TIME


def real_time_charge_types() -> Iterator[ChargeType]:
    """Give those of both designs, in the order in which a statement lists them."""
    yield from _energy_charges()
    yield from of_design(ORDC, _ordc_charges())
    yield from of_design(CO_OPTIMIZED, _co_optimized_charges())


def _deviation_charges(
    name: str, point: str, formula: str, formula_of_line: formulas.FormulaOfLine
) -> Iterator[ChargeType]:
    title = f"{point} deviation"
    yield ChargeType(name, f"{title} charge", "6.6.5", _REAL_TIME, formula, formula_of_line)
    total = f"Everyone's {name}"
    yield shared(f"LA{name}", f"{title} payment", "6.6.5.7", _REAL_TIME, total=total)


def _energy_charges() -> Iterator[ChargeType]:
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
    yield shared(
        "LARTRNAMT",
        "Revenue neutrality",
        "6.6.10",
        _REAL_TIME,
        total="Everyone's RTEIAMT, and a quarter of the hour's real-time PTP and CRR amounts",
    )
    yield from of_design(
        ORDC, _deviation_charges("BPDAMT", "Base Point", formulas.DEVIATION, formulas.deviation)
    )
    set_point_formulas = (formulas.SET_POINT_DEVIATION, formulas.set_point_deviation)
    yield from of_design(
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
    yield shared(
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
    yield shared(
        "LAASIRNAMT", "Reserve imbalance allocation", "", _REAL_TIME, total="Everyone's RTASIAMT"
    )
    yield ChargeType(
        "RTRDASIAMT", "Deployment price imbalance", "6.7.4", _REAL_TIME, "−RTASOLIMB × RTRDP"
    )
    yield shared(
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
                "OWN": f"The recipient's {LOAD}, for the hour",
                "ALL": f"Everyone's {LOAD}, for the hour",
            },
            is_shared=True,
            rounding=SHARE_ROUNDING,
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
        yield shared(
            names.allocation,
            f"{service.label} real-time allocation",
            "6.7.3",
            _REAL_TIME,
            total=f"Everyone's {names.imbalance} and {names.buy_back}",
        )
