"""What a Market Notice says of a change in amounts: its total by charge type, 9.2.6 and 9.5.7.

A total is given unless some company's own amount could be read from it, or from it and the others.
The notices of corrections and of resettlements both follow this rule.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from ercotmis.core.who_pays import unsigned_dollars
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import MARKET_ACCOUNTS
from pricing.statements.services import SERVICE_CHARGES

# The second largest company can take its own amount from a total. What the smaller ones add is then
# all that hides the largest one's, so it must be at least this share of that.
_LEAST_COVER = Decimal("0.05")


def _shared_out_by() -> Iterator[tuple[str, str]]:
    yield from ((name, f"LA{name}") for name in ("DAMWAMT", "BPDAMT", "SPDAMT", "EMREAMT"))
    yield "RTASIAMT", "LAASIRNAMT"
    yield "RTRDASIAMT", "LARDASIRNAMT"
    for names in SERVICE_CHARGES.values():
        yield names.dam_payment, names.dam_charge
        yield names.as_only_payment, names.dam_charge
        yield names.sasm_payment, names.true_up
        yield names.imbalance, names.allocation
        yield names.buy_back, names.allocation


# Each of these charge types has another that shares out its total, and so gives that total away.
# A statement's other charge types, those of energy and congestion, sum to zero all together.
_SHARED_OUT_BY = {name: sharer for name, sharer in _shared_out_by() if name in CHARGE_TYPES}
_BALANCING_CREDIT = "CRRBACR"
_WHY_WITHHELD = "A total is withheld where one company's own amount could be worked out from it."


class OwnChange(NamedTuple):
    """The change in one recipient's amount of one charge type, in ERCOT's sign."""

    counter_party: str  # its companies have one owner, so they do not hide each other
    charge: str
    dollars: Decimal


def public_totals(changes: Iterable[OwnChange]) -> list[str]:
    """Write a line for each charge type that changes in one day's statements of one kind."""
    changes = list(changes)
    withheld = withheld_charges(changes)
    lines = []
    for charge, own in _by_charge(changes).items():
        words = "withheld" if charge in withheld else _public_words(charge, own)
        lines.append(f"{charge_in_words(charge)}: {words}.")
    return [*lines, _WHY_WITHHELD] if withheld else lines


def withheld_charges(changes: Iterable[OwnChange], already: Collection[str] = ()) -> set[str]:
    """Name the charge types whose totals cannot be given, if some are withheld already."""
    pools = _pools(_by_charge(changes))
    return {charge for pool in pools for charge in _withheld_of(pool, already)}


def total_in_words(charge: str, total: Decimal) -> str:
    """Write a total as a notice would, but for a reader from whom nothing is withheld."""
    return f"{charge_in_words(charge)}: {_net_words(charge, total)}."


def charge_in_words(charge: str) -> str:
    """Name a charge type by its code and its title."""
    return f"{charge} ({CHARGE_TYPES[charge].title})"


def _by_charge(changes: Iterable[OwnChange]) -> dict[str, list[OwnChange]]:
    moved = [each for each in changes if each.dollars]
    return {
        charge: own
        for charge in CHARGE_TYPES
        if (own := [each for each in moved if each.charge == charge])
    }


def _pools(by_charge: Mapping[str, list[OwnChange]]) -> Iterator[dict[str, list[OwnChange]]]:
    """Group the charge types whose totals anyone knows to sum to zero."""
    pools = defaultdict[str, dict[str, list[OwnChange]]](dict)
    for charge, own in by_charge.items():
        sharer = _SHARED_OUT_BY.get(charge, charge)
        pools[sharer if sharer in _SHARED_OUT_BY.values() else "energy"][charge] = own
    yield from pools.values()


def _withheld_of(pool: Mapping[str, list[OwnChange]], already: Collection[str]) -> set[str]:
    """The totals that are given reveal the sum of the rest, so that sum must be safe too."""
    withheld = {charge for charge, own in pool.items() if _reveals_a_company(own)}
    withheld |= pool.keys() & already
    others = [charge for charge, own in pool.items() if charge not in withheld and _total(own)]
    for smallest in sorted(others, key=lambda charge: abs(_total(pool[charge]))):
        if not _reveals_a_company([each for charge in withheld for each in pool[charge]]):
            break
        withheld.add(smallest)
    return withheld


def _reveals_a_company(changes: Collection[OwnChange]) -> bool:
    """The market's own accounts need no hiding, and are not counted on to hide anyone."""
    if not _total(changes):
        return False
    by_company = defaultdict[str, Decimal](Decimal)
    for each in changes:
        if each.counter_party not in MARKET_ACCOUNTS:
            by_company[each.counter_party] += each.dollars
    sizes = sorted(map(abs, by_company.values()), reverse=True)
    return bool(sizes) and sum(sizes[2:]) < _LEAST_COVER * sizes[0]


def _public_words(charge: str, changes: Collection[OwnChange]) -> str:
    """A total can be zero while much money moves, so say how much where that is safe."""
    total = _total(changes)
    charged = [each for each in changes if each.dollars > 0]
    paid = [each for each in changes if each.dollars < 0]
    if total or _reveals_a_company(charged) or _reveals_a_company(paid):
        return _net_words(charge, total)
    return f"some recipients pay {unsigned_dollars(_total(charged))} more, and others receive it"


def _net_words(charge: str, total: Decimal) -> str:
    if charge == _BALANCING_CREDIT:
        direction = "more" if total < 0 else "less"
        return f"the account is credited {unsigned_dollars(total)} {direction}"
    if not total:
        return "some recipients pay more, and others receive as much more"
    return f"recipients {'receive' if total < 0 else 'pay'} {unsigned_dollars(total)} more in all"


def _total(changes: Iterable[OwnChange]) -> Decimal:
    return sum((each.dollars for each in changes), Decimal())
