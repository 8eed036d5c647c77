"""The Resource Statuses of each market design, and what each is read as under the other."""

from collections.abc import Sequence

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import LoadRegistration
from ercotmis.markets.inputs.qualification import is_esr
from pricing import LoadStatus, Status
from pricing.rules.design_names import CO_OPTIMIZED

TELEMETRY_ONLY = (Status.STARTUP, Status.SHUTDOWN, Status.ONHOLD)

# A status that only one design has, with the nearest one of the other design.
_OF_THE_ORDC_DESIGN: dict[str, str] = {
    Status.ONREG: Status.ON,
    Status.ONOSREG: Status.ONOS,
    Status.ONDSR: Status.ONOS,
    Status.ONDSRREG: Status.ONOS,
    Status.ONRR: Status.ONSC,
    Status.OFFNS: Status.OFF,
    LoadStatus.ONCLR: LoadStatus.ONL,
    LoadStatus.ONRGL: LoadStatus.ONL,
    LoadStatus.ONRL: LoadStatus.ONL,
}
_OF_CO_OPTIMIZATION: dict[str, str] = {Status.ONSC: Status.ONRR, LoadStatus.ONL: LoadStatus.ONRL}

# An ESR is never Off-Line, and so is never started or committed.
_OF_AN_ESR = (Status.ON, Status.ONOS, Status.ONEMR, Status.ONTEST, Status.ONHOLD, Status.OUT)


def is_of_another_design(status: str, design: str) -> bool:
    """Tell whether a status is one that this design lacks and the other has."""
    return status in _lacked_by(design)


def statuses_of(registered: Registered, design: str) -> Sequence[str]:
    """Give the statuses that a Resource may telemeter under a design."""
    if is_esr(registered, design):
        return _OF_AN_ESR
    every = LoadStatus if isinstance(registered, LoadRegistration) else Status
    return [status for status in every if not is_of_another_design(status, design)]


def planned_statuses(registered: Registered, design: str) -> Sequence[str]:
    """Give the statuses that a Resource's COP may hold under a design."""
    return [status for status in statuses_of(registered, design) if status not in TELEMETRY_ONLY]


def status_under(design: str, status: str, registered: Registered) -> str:
    """Give the status that a design reads in the place of one that it does not allow."""
    is_controllable = isinstance(registered, LoadRegistration) and registered.controllable
    if status == LoadStatus.ONL and is_controllable and design != CO_OPTIMIZED:
        return LoadStatus.ONCLR
    nearest = _lacked_by(design).get(status, status)
    if is_esr(registered, design) and nearest not in _OF_AN_ESR:
        return Status.ON if Status(nearest).is_dispatched else Status.OUT
    return nearest


def _lacked_by(design: str) -> dict[str, str]:
    return _OF_THE_ORDC_DESIGN if design == CO_OPTIMIZED else _OF_CO_OPTIMIZATION
