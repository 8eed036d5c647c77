"""The inputs of a SCED run that can be fixed, and what each is called."""

import re
from dataclasses import fields

from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.markets.inputs.wording import label_of
from ercotmis.oversight.corrections.fix_grammar import AS_TYPED, CURVE, Fixable, FixGrammar
from pricing import LoadReserves, LoadTelemetry, Telemetry

TELEMETRY = [field.name for field in fields(Telemetry)]
OFFER = ["curve", "output_schedule_mw"]
LOAD_RESERVES = [field.name for field in fields(LoadReserves)]
LOAD_TELEMETRY = [field.name for field in fields(LoadTelemetry)]

_LABELS = {name: label_of(name) for name in (*TELEMETRY, *LOAD_TELEMETRY, "curve")} | {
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
    **dict.fromkeys(("status", "branch", "deployment"), AS_TYPED),
    **dict.fromkeys(("ramp_up_mw_per_minute", "ramp_down_mw_per_minute"), "MW/min"),
    "curve": CURVE,
}
SCED_FIXES = FixGrammar(
    {name: Fixable(label, _UNITS.get(name, "MW")) for name, label in _LABELS.items()}
)
parse_fixes = SCED_FIXES.parse
applied_fixes = SCED_FIXES.applied


def with_labels(text: str) -> str:
    """Call each field by its name in the market, in some fixes or in the engine's refusal."""
    return re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", lambda word: _LABELS.get(word[0], word[0]), text)
