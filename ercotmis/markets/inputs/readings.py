"""A Resource's stored telemetry, as the design of one run reads it.

A batch is stored as it was sent, since the runs on both sides of a change of design may read it.
"""

from dataclasses import replace
from typing import Any, TypeVar

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.design_fields import RESPONSIBILITIES, STATE_OF_CHARGE
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.qualification import is_storage
from ercotmis.markets.inputs.statuses import status_under
from pricing import LoadTelemetry, Telemetry
from pricing.rules.design_names import CO_OPTIMIZED

_Telemetry = TypeVar("_Telemetry", Telemetry, LoadTelemetry)


def read_under(design: str, telemetry: _Telemetry, registered: Registered) -> _Telemetry:
    """Give a reading one of the design's statuses, and none of the other design's duties."""
    status = status_under(design, telemetry.status, registered)
    wanted: dict[str, Any] = {"status": type(telemetry.status)(status)}
    if design == CO_OPTIMIZED:
        wanted |= dict.fromkeys(RESPONSIBILITIES, 0.0)
        if isinstance(telemetry, Telemetry) and isinstance(registered, Registration):
            wanted |= _state_of_charge(telemetry, registered)
    changes = {name: new for name, new in wanted.items() if getattr(telemetry, name) != new}
    return replace(telemetry, **changes) if changes else telemetry


def lacks_state_of_charge(telemetry: Telemetry, registered: Registration) -> bool:
    """Tell whether a battery has not shown how long it could deliver a service for."""
    return is_storage(registered) and _state_of_charge(telemetry, registered)["soc_mwh"] is None


def _state_of_charge(telemetry: Telemetry, registered: Registration) -> dict[str, float | None]:
    """All three figures, or none. The bounds default to empty and to the registered energy."""
    soc_mwh = telemetry.soc_mwh
    most_mwh = registered.storage_mwh if telemetry.max_soc_mwh is None else telemetry.max_soc_mwh
    if soc_mwh is None or most_mwh is None or not is_storage(registered):
        return dict.fromkeys(STATE_OF_CHARGE)
    least_mwh = min(telemetry.min_soc_mwh or 0.0, most_mwh)
    return {"soc_mwh": soc_mwh, "min_soc_mwh": least_mwh, "max_soc_mwh": most_mwh}
