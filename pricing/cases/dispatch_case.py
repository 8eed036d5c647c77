"""A case: everything needed for one dispatch."""

from dataclasses import dataclass
from datetime import date

from pricing.network.model import Network
from pricing.solvers.problem import Unit


@dataclass(frozen=True, kw_only=True)
class DispatchCase:
    """A network, its units and its load, as read from a file."""

    description: str
    network: Network
    units: tuple[Unit, ...]
    load_mw: tuple[float, ...]
    open_branches: frozenset[str] = frozenset()
    operating_day: date = date.max  # chooses the rules; the latest, for a case with no date
    disclosed_mw: dict[str, float] | None = None  # ERCOT's own Base Points
    notes: tuple[str, ...] = ()
