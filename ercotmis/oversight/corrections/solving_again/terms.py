"""The inputs of a DAM and of a SASM that can be fixed, and the hours that a fix is for.

A published correction's lines are read again by every later one, so no spelling may be dropped.
"""

from collections.abc import Sequence
from datetime import datetime

from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.wording import hours_in_words, label_of
from ercotmis.markets.intake.typed_hours import hours_named
from ercotmis.oversight.corrections.fix_grammar import (
    AS_TYPED,
    CURVE,
    DOLLARS,
    Fix,
    Fixable,
    FixGrammar,
    known,
    number_in,
)
from ercotmis.oversight.corrections.models import Case
from pricing import InvalidInput
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service

REMOVED = "removed"
RESTORED = "restored"
WHICH_SASM = "sasm"

# Each service has a field of its own for these.
SERVICE_PRICES = {service.price_field: service for service in Service}
PLANS = {f"{service.value}_plan": service for service in Service}
SELF_ARRANGED = {f"{service.value}_self_arranged": service for service in Service}
NEEDS = {f"{service.value}_needed": service for service in Service}

OF_A_COP = {
    "status": Fixable("Status", AS_TYPED),
    "hsl_mw": Fixable("HSL"),
    "lsl_mw": Fixable("LSL"),
}
OF_A_SERVICE_OFFER = {
    "as_offer": Fixable(EntryKind.AS_OFFER.label),
    **{field: Fixable(label_of(field), DOLLARS) for field in SERVICE_PRICES},
}
OF_A_THREE_PART_OFFER = {
    "three_part_offer": Fixable(EntryKind.THREE_PART_OFFER.label, AS_TYPED),
    "startup_cost": Fixable(label_of("startup_cost"), DOLLARS),
    "min_energy_price": Fixable(label_of("min_energy_price"), DOLLARS),
    "curve": Fixable("Curve", CURVE),
}
AT_POINTS = {
    kind.value: Fixable(str(kind.label), CURVE)
    for kind in (EntryKind.ENERGY_ONLY_OFFER, EntryKind.DAM_ENERGY_BID, EntryKind.PTP_BID)
}
AS_ONLY = {EntryKind.AS_ONLY_OFFER.value: Fixable(str(EntryKind.AS_ONLY_OFFER.label), CURVE)}
OF_THE_NETWORK = {
    "branch": Fixable("Branch", AS_TYPED),
    "normal_mw": Fixable("Rating"),
    "emergency_mw": Fixable("Emergency rating"),
    "contingency": Fixable("Contingency", AS_TYPED),
    "load_mw": Fixable("Load"),
}
_OF_THE_PLAN = {
    **{field: Fixable(f"{service.label} Plan") for field, service in PLANS.items()},
    **{field: Fixable(f"{each.label} self-arranged") for field, each in SELF_ARRANGED.items()},
}
_OF_A_SASM = {
    **{field: Fixable(f"{service.label} needed") for field, service in NEEDS.items()},
    WHICH_SASM: Fixable("SASM", AS_TYPED),
}
DAM_FIXES = FixGrammar(
    OF_A_COP
    | OF_A_THREE_PART_OFFER
    | OF_A_SERVICE_OFFER
    | AT_POINTS
    | AS_ONLY
    | OF_THE_NETWORK
    | _OF_THE_PLAN,
    is_hourly=True,
)
SASM_FIXES = FixGrammar(OF_A_COP | OF_A_SERVICE_OFFER | _OF_A_SASM, is_hourly=True)


def hours_of_case(case: Case, hours: Sequence[datetime]) -> list[int]:
    """Give the positions of those of a market's hours that a case covers."""
    return [n for n, hour in enumerate(hours) if case.span_start <= hour < case.span_end]


def hours_of_fix(fix: Fix, case: Case, hours: Sequence[datetime]) -> list[int]:
    """Give the positions of the hours that a fix is for: all of its case's, or those it names."""
    named = [fix.time] if fix.time else list(hours)
    if fix.hours_ending:
        days = set(map(operating_day, hours))
        named = [hour for day in days for hour in hours_named(fix.hours_ending, day)]
    covered = hours_of_case(case, hours)
    if (fix.time or fix.hours_ending) and case.first_day == case.last_day:
        outside = {hour for hour in named if hour in hours} - {hours[n] for n in covered}
        if outside:
            raise InvalidInput(f"this case does not cover {hours_in_words(outside)}")
    return [n for n in covered if hours[n] in named]


def word_in(fix: Fix) -> str:
    """Read whether an offer or bid is removed or restored. It is "" if the value is figures."""
    return (
        known(fix.value, (REMOVED, RESTORED), "removed or restored") if fix.value.isalpha() else ""
    )


def mw_in(fix: Fix) -> float:
    """Read a fix's MW, which cannot be negative."""
    mw = number_in(fix.value)
    if mw < 0:
        raise InvalidInput(f"{fix.label} cannot be negative")
    return mw


def require_name(fix: Fix) -> None:
    """Refuse a fix that does not say what it is of."""
    if not fix.name:
        raise InvalidInput(f"say whose {fix.label} it is, by putting the name in front")


def require_no_name(fix: Fix) -> None:
    """Refuse a name in front of one of the whole system's inputs."""
    if fix.name:
        raise InvalidInput(f"{fix.label} is the whole system's, so it takes no name")
