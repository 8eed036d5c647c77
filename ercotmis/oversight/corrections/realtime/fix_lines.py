"""The inputs of a SCED run that can be fixed, and what each is called."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import datetime

from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.markets.inputs.wording import label_of
from ercotmis.oversight.corrections.fix_grammar import (
    AS_TYPED,
    CURVE,
    DOLLARS,
    Fix,
    Fixable,
    FixGrammar,
)
from pricing import InvalidInput, LoadReserves, LoadTelemetry, Telemetry
from pricing.rules.design_names import CO_OPTIMIZED, ORDC, design_in_words
from pricing.rules.services import Service

TELEMETRY = [field.name for field in fields(Telemetry)]
OFFER = ["curve", "output_schedule_mw"]
LOAD_RESERVES = [field.name for field in fields(LoadReserves)]
LOAD_TELEMETRY = [field.name for field in fields(LoadTelemetry)]
STATE_OF_CHARGE = ["soc_mwh", "min_soc_mwh", "max_soc_mwh"]
SERVICE_OFFER = "service_offer"
SERVICE_PRICES = {service.price_field: service for service in Service}
QUALIFIED = {f"{service.terms.field}_qualified_mw": service for service in Service}
PLAN = "plan"
DEMAND_CURVE = "demand_curve"

_SERVICE_RAMPS = [name for name in TELEMETRY if name.endswith("_ramp_mw_per_minute")]
_RESPONSIBILITIES = [service.mw_field for service in Service if service.mw_field in TELEMETRY]
_CO_OPTIMIZED = [*_SERVICE_RAMPS, "rrs_capability_mw", *STATE_OF_CHARGE, *QUALIFIED]
_CO_OPTIMIZED += [SERVICE_OFFER, *SERVICE_PRICES, PLAN, DEMAND_CURVE]
# The inputs that the runs of only one market design read.
_ONLY_UNDER = dict.fromkeys(_CO_OPTIMIZED, CO_OPTIMIZED) | dict.fromkeys(
    (*_RESPONSIBILITIES, *LOAD_RESERVES), ORDC
)

_LABELS = {name: label_of(name) for name in (*TELEMETRY, *LOAD_TELEMETRY, "curve")} | {
    SERVICE_OFFER: "AS Offer",
    **{name: label_of(name) for name in SERVICE_PRICES},
    **{name: f"{service.label} qualified" for name, service in QUALIFIED.items()},
    PLAN: "Plan",
    DEMAND_CURVE: "Demand curve",
    "output_schedule_mw": "Output Schedule",
    "load_mw": "Load",
    "branch": "Branch",
    "deployment": "Deployment",
    "prc_mw": "PRC",
    "clr_base_point_mw": "CLR Base Point",
    "clr_lpc_mw": "CLR LPC",
    "clr_reg_up_mw": "CLR Reg-Up",
    "clr_non_spin_mw": "CLR Non-Spin",
    **{category.value: label for category, label in CATEGORY_LABELS.items()},
}
_UNITS = {
    **dict.fromkeys(("status", "branch", "deployment", SERVICE_OFFER), AS_TYPED),
    **dict.fromkeys(("ramp_up_mw_per_minute", "ramp_down_mw_per_minute"), "MW/min"),
    **dict.fromkeys(_SERVICE_RAMPS, "MW/min"),
    **dict.fromkeys(STATE_OF_CHARGE, "MWh"),
    **dict.fromkeys(SERVICE_PRICES, DOLLARS),
    **dict.fromkeys(("curve", DEMAND_CURVE), CURVE),
}
SCED_FIXES = FixGrammar(
    {name: Fixable(label, _UNITS.get(name, "MW")) for name, label in _LABELS.items()}
)
parse_fixes = SCED_FIXES.parse
applied_fixes = SCED_FIXES.applied


def is_for(fix: Fix, time: datetime, design: str) -> bool:
    """Tell whether a fix applies to a run: it is for that time, and the run has such an input."""
    return fix.time in (None, time) and _ONLY_UNDER.get(fix.field, design) == design


def require_a_run_for_each(fixes: Sequence[Fix], designs: Mapping[datetime, str]) -> None:
    """Refuse a fix to an input of the other market design. `designs` has that of each run."""
    for fix in fixes:
        if not any(is_for(fix, time, design) for time, design in designs.items()):
            raise InvalidInput(
                f"Line {fix.number}: only a run under {design_in_words(_ONLY_UNDER[fix.field])}"
                f" reads “{fix.label}”, and this fix is for no such run"
            )


def with_labels(text: str) -> str:
    """Call each field by its name in the market, in some fixes or in the engine's refusal."""
    return re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", lambda word: _LABELS.get(word[0], word[0]), text)
