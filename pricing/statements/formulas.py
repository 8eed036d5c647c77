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
SET_POINT_DEVIATION = DEVIATION.replace("AABP", "AASP")
_STORAGE_DEVIATION = (
    "max(PR, RTSPP) × max(0, TWTG − (AASP + max(KESR × abs(AASP), QESR)) / 4)"
    " + max(PR, −RTSPP) × max(0, (AASP − max(KESR × abs(AASP), QESR)) / 4 − TWTG)"
)
SERVICE_IMBALANCE = "−(RTMCPCR × RTAWD − RTMCPC × (DAAWD + SELF)) / 4"
_SHARE_OF_WHAT_WAS_BOUGHT = "−TOTAL × (ALLMW × OBLIGATION / PLAN − SELF) / BOUGHT"
EMERGENCY = "−max(0, EBPWAPR − RTSPP) × max(0, min(AEBP, RTMG) − BP / 4)"
_AWARD_EMERGENCY = "−max(0, RTASWAPR − RTASPR) × RTASAWD / 4"
_LOAD_EMERGENCY = (
    "−max(0, BID − RTSPP) × max(0, BP / 4 − max(AEBP, RTMG))"
    " − max(0, RTSPP − BID) × max(0, min(AEBP, RTMG) − BP / 4)"
)

_SIGNS_IN_A_POSITION = {"DAEP": "+", "RTQQEP": "+", "DAES": "−", "RTQQES": "−"}


def share(determinants: Sequence[Determinant]) -> str:
    """The Unallocated Account takes a whole total."""
    return SHARE if _has(determinants, "OWN") else "−TOTAL"


def service_charge(determinants: Sequence[Determinant]) -> str:
    """Where demand curves decide how much is bought, the obligations are scaled to that."""
    return _SHARE_OF_WHAT_WAS_BOUGHT if _has(determinants, "PLAN") else share(determinants)


def service_imbalance(determinants: Sequence[Determinant]) -> str:
    """A Resource has a term for each market that awarded it. Self-arranged MW stand alone."""
    terms = {
        "RTAWD": "+ RTMCPCR × RTAWD",
        "DAAWD": "− RTMCPC × DAAWD",
        "SELF": "− RTMCPC × SELF",
    }
    own = [term for name, term in terms.items() if _has(determinants, name)]
    return f"−({_signed_sum(own)}) / 4"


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


def set_point_deviation(determinants: Sequence[Determinant]) -> str:
    """Storage has a tolerance of its own, which is the same whether it charges or discharges."""
    if _has(determinants, "KESR"):
        return _STORAGE_DEVIATION
    return deviation(determinants).replace("AABP", "AASP")


def emergency(determinants: Sequence[Determinant]) -> str:
    """A load is paid for what it lost by being moved down, or up. So is the holder of an award."""
    if _has(determinants, "RTASWAPR"):
        return _AWARD_EMERGENCY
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
