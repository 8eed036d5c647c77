"""The Ancillary Services, as one dated table that the engine, forms, reports and charts read.

To add a service, add one entry to `Service`. docs/extending.md has the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import Any, NamedTuple, Self

from pricing.rules.design_names import CO_OPTIMIZED, ORDC, design_in_words


class Direction(Enum):
    """Which way a Generation Resource moves when the service is deployed."""

    UP = auto()  # so the service holds capacity under its HSL
    DOWN = auto()  # so the service holds capacity above its LSL


class ColumnsByState(NamedTuple):
    """The names under which a service's On-Line and Off-Line offers are posted apart."""

    on_line: str
    off_line: str


@dataclass(frozen=True, kw_only=True)
class ServiceTerms:
    """One row of the table of Ancillary Services."""

    # Its name in reports' rows and columns, and in stored data: at most eight characters.
    code: str
    label: str  # on forms, pages and charts
    full_name: str  # in the description of a report's column
    field: str  # begins the names of its submitted fields, as in `rrs_mw` and `rrs_price`
    direction: Direction
    response_minutes: float  # a Resource may sell what it can ramp to in this time
    in_charge_names: str = ""  # as RU in PCRUAMT, where it is not the code
    from_non_controllable_loads: bool = False  # they are qualified for it by default
    from_quick_starts: bool = False  # a Resource planned as OFFQS may provide it
    columns_by_state: ColumnsByState | None = None
    first_day: date = date.min  # the Operating Days on which it exists, both included
    last_day: date = date.max
    only_design: str = ""  # the market design that has it, if the others do not


class Service(StrEnum):
    """The Ancillary Services in their order of priority, 4.5.2(1)(d). Each equals its code.

    When offers are short, all that can be had of one is bought before any of the next.
    """

    terms: ServiceTerms

    REGUP = ServiceTerms(
        code="REGUP",
        label="Reg-Up",
        full_name="Reg-Up",
        field="reg_up",
        in_charge_names="RU",
        direction=Direction.UP,
        response_minutes=5.0,
    )
    REGDN = ServiceTerms(
        code="REGDN",
        label="Reg-Down",
        full_name="Reg-Down",
        field="reg_down",
        in_charge_names="RD",
        direction=Direction.DOWN,
        response_minutes=5.0,
    )
    RRS = ServiceTerms(
        code="RRS",
        label="RRS",
        full_name="Responsive Reserve",
        field="rrs",
        in_charge_names="RR",
        direction=Direction.UP,
        response_minutes=10.0,
        from_non_controllable_loads=True,
    )
    ECRS = ServiceTerms(
        code="ECRS",
        label="ECRS",
        full_name="ERCOT Contingency Reserve",
        field="ecrs",
        in_charge_names="ECR",
        direction=Direction.UP,
        response_minutes=10.0,
        from_non_controllable_loads=True,
        from_quick_starts=True,
        only_design=CO_OPTIMIZED,
    )
    NSPIN = ServiceTerms(
        code="NSPIN",
        label="Non-Spin",
        full_name="Non-Spin",
        field="non_spin",
        in_charge_names="NS",
        direction=Direction.UP,
        response_minutes=30.0,
        from_non_controllable_loads=True,
        from_quick_starts=True,
        columns_by_state=ColumnsByState(on_line="ONNS", off_line="OFFNS"),
    )

    def __new__(cls, terms: Any) -> Self:
        """Make a member of each entry. Afterwards, `Service("RRS")` finds one by its code."""
        service = str.__new__(cls, terms.code)
        service._value_ = terms.code
        service.terms = terms
        return service

    @property
    def label(self) -> str:
        """Its name for people, such as Reg-Up."""
        return self.terms.label

    @cached_property
    def mw_field(self) -> str:
        """The name of its MW in a plan, a self-arranged quantity and telemetry."""
        return f"{self.terms.field}_mw"

    @property
    def price_field(self) -> str:
        """The name of its price in an Ancillary Service Offer."""
        return f"{self.terms.field}_price"

    @property
    def offer_kinds(self) -> tuple[str, ...]:
        """The names under which its aggregated offer curves are posted."""
        return self.terms.columns_by_state or (self.terms.code,)

    def exists_on(self, day: date, design: str = ORDC) -> bool:
        """Whether it can be planned, offered and bought for an Operating Day of this design."""
        in_design = self.terms.only_design in ("", design)
        return in_design and self.terms.first_day <= day <= self.terms.last_day

    @property
    def days_in_words(self) -> str:
        """The Operating Days on which it exists, as "from 2025-12-05". Empty if it always does."""
        bounds = []
        if self.terms.first_day > date.min:
            bounds.append(f"from {self.terms.first_day}")
        if self.terms.last_day < date.max:
            bounds.append(f"through {self.terms.last_day}")
        if self.terms.only_design:
            bounds.append(f"of {design_in_words(self.terms.only_design)}")
        return " ".join(bounds)


UP_SERVICES = tuple(service for service in Service if service.terms.direction is Direction.UP)
DOWN_SERVICES = tuple(service for service in Service if service.terms.direction is Direction.DOWN)

# These four have fixed places: in `Rules.service_ramp_minutes`, among a stored plan's fields, and
# among reports' columns. Stored data and clients rely on those places, so this never grows.
ORIGINAL_SERVICES = (Service.REGUP, Service.REGDN, Service.RRS, Service.NSPIN)
ORIGINAL_SERVICES_IN_ERCOTS_FILES = (Service.REGDN, Service.REGUP, Service.RRS, Service.NSPIN)
ADDED_SERVICES = tuple(service for service in Service if service not in ORIGINAL_SERVICES)


def services_on(*days: date, design: str = ORDC) -> tuple[Service, ...]:
    """The services that exist on any of these Operating Days, in their order of priority."""
    return tuple(each for each in Service if any(each.exists_on(day, design) for day in days))


def one_of(codes: Sequence[str]) -> str:
    """A list of codes for a column's description, such as "REGUP, REGDN, RRS or NSPIN"."""
    return f"{', '.join(codes[:-1])} or {codes[-1]}"
