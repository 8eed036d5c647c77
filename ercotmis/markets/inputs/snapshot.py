"""The state of the system at one moment, as telemetry reports it."""

from dataclasses import dataclass, field

from pricing import LoadReserves, LoadTelemetry, Telemetry


@dataclass(frozen=True, kw_only=True)
class Replacement:
    """An implausible figure in one Resource's telemetry, and what is used in its place."""

    resource: str
    field: str
    sent: float
    used: float | None  # None where it is taken not to have been sent


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """Each Resource's telemetry, each bus's load, and the branches that are open."""

    resources: dict[str, Telemetry]
    load_mw: dict[int, float]  # by bus number; a bus left out has none
    prc_mw: float
    open_branches: frozenset[str] = frozenset()
    load_reserves: LoadReserves = field(default_factory=LoadReserves)
    reg_up_deployed: float = 0.0
    reg_down_deployed: float = 0.0
    load_resources: dict[str, LoadTelemetry] = field(default_factory=dict)
    replacements: tuple[Replacement, ...] = ()
    # Up to this batch, of the Resources with no registered capacity. None if it was not kept.
    highest_shown_mw: dict[str, float] | None = None
