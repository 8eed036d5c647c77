"""The formula of one line, where it depends on which terms the line has.

Each function takes the line's determinants and writes its formula in their symbols.
"""

from collections.abc import Callable, Sequence

from pricing.statements.determinants import Determinant

FormulaOfLine = Callable[[Sequence[Determinant]], str]

SHARE = "−TOTAL × OWN / ALL"
MAKE_WHOLE = "−max(0, COST − REVENUE) × SOLD / PERIODSOLD"
DEVIATION = (
    "max(PR, RTSPP) × max(0, TWTG − max((1 + K) × AABP, AABP + Q) / 4)"
    " + max(PR, −RTSPP) × max(0, min((1 − K) × AABP, AABP − Q) / 4 − TWTG)"
)
EMERGENCY = "−max(0, EBPWAPR − RTSPP) × max(0, min(AEBP, RTMG) − BP / 4)"
_LOAD_EMERGENCY = (
    "−max(0, BID − RTSPP) × max(0, BP / 4 − max(AEBP, RTMG))"
    " − max(0, RTSPP − BID) × max(0, min(AEBP, RTMG) − BP / 4)"
)

_SIGNS_IN_A_POSITION = {"DAEP": "+", "RTQQEP": "+", "DAES": "−", "RTQQES": "−"}


def share(determinants: Sequence[Determinant]) -> str:
    """The Unallocated Account takes a whole total."""
    return SHARE if _has(determinants, "OWN") else "−TOTAL"


def make_whole(determinants: Sequence[Determinant]) -> str:
    """A period in which nothing was sold is paid evenly."""
    return MAKE_WHOLE if _has(determinants, "SOLD") else "−max(0, COST − REVENUE) / HOURS"


def service_payment(determinants: Sequence[Determinant]) -> str:
    """There is a term for each market in which the Resource sold."""
    terms = [f"MCPC{of} × AWARD{of}" for of in _subscripts(determinants, "MCPC")]
    return f"−{terms[0]}" if len(terms) == 1 else f"−({' + '.join(terms)})"


def energy_imbalance(determinants: Sequence[Determinant]) -> str:
    """There is a term for each meter, one for a position and one for load."""
    terms = [f"+ RTRMPR{of} × MEB{of}" for of in _subscripts(determinants, "MEB")]
    position = [
        f"{sign} {name}" for name, sign in _SIGNS_IN_A_POSITION.items() if _has(determinants, name)
    ]
    if position:
        terms.append(f"+ RTSPP × ({_signed_sum(position)}) / 4")
    if _has(determinants, "RTAML"):
        terms.append("− RTSPPEW × RTAML")
    return f"−({_signed_sum(terms)})"


def mean_spread(held: str, *, is_option: bool = False) -> FormulaOfLine:
    """There is a spread for each interval of the hour. `held` is the symbol of the MW."""

    def formula(determinants: Sequence[Determinant]) -> str:
        spread = "max(0, SINK{0} − SOURCE{0})" if is_option else "(SINK{0} − SOURCE{0})"
        spreads = [spread.format(of) for of in _subscripts(determinants, "SINK")]
        return f"−({' + '.join(spreads)}) / 4 × {held}"

    return formula


def deviation(determinants: Sequence[Determinant]) -> str:
    """Wind and solar pay only for making too much, and have no tolerance in MW."""
    if _has(determinants, "Q"):
        return DEVIATION
    return "max(PR, RTSPP) × max(0, TWTG − (1 + K) × AABP / 4)"


def emergency(determinants: Sequence[Determinant]) -> str:
    """A load is paid for what it lost by being moved down, or up."""
    formula = _LOAD_EMERGENCY if _has(determinants, "BID") else EMERGENCY
    return f"{formula} + ROUNDING" if _has(determinants, "ROUNDING") else formula


def _has(determinants: Sequence[Determinant], name: str) -> bool:
    return any(determinant.name == name for determinant in determinants)


def _subscripts(determinants: Sequence[Determinant], name: str) -> list[str]:
    return [each.symbol.removeprefix(name) for each in determinants if each.name == name]


def _signed_sum(terms: Sequence[str]) -> str:
    """Join terms that each begin with "+ " or "− "."""
    text = " ".join(terms)
    return text.removeprefix("+ ") if text.startswith("+") else "−" + text.removeprefix("− ")
