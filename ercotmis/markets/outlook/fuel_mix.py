"""Generation by fuel in each Settlement Interval, from telemetry."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from enum import StrEnum

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.markets.inputs.models import TelemetryBatch
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.outlook.actuals import mean_reading, readings_over
from ercotmis.markets.outlook.reports.hourly import FUEL_MIX
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from pricing import ResourceKind
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL

_FEWEST_RESOURCES = 3  # with two, each owner could work out the other's output


class Fuel(StrEnum):
    """The fuels as ERCOT's fuel mix workbook names them, from the steadiest to the least."""

    NUCLEAR = "Nuclear"
    COAL = "Coal"
    COMBINED_CYCLE = "Gas-CC"
    GAS = "Gas"
    HYDRO = "Hydro"
    OTHER = "Other"
    WIND = "Wind"
    SOLAR = "Solar"
    STORAGE_LOAD = "WSL"  # Wholesale Storage Load


_FUEL_OF_KIND: dict[str, Fuel] = {
    ResourceKind.NUCLEAR: Fuel.NUCLEAR,
    ResourceKind.COAL: Fuel.COAL,
    ResourceKind.COMBINED_CYCLE: Fuel.COMBINED_CYCLE,
    ResourceKind.GAS_STEAM: Fuel.GAS,
    ResourceKind.GAS_TURBINE: Fuel.GAS,
    ResourceKind.HYDRO: Fuel.HYDRO,
    ResourceKind.WIND: Fuel.WIND,
    ResourceKind.SOLAR: Fuel.SOLAR,
}


def prepare_fuel_mix(end: datetime) -> Commit:
    """Post each fuel's energy in the Settlement Interval just ended."""
    start = end - SETTLEMENT_INTERVAL
    registered = generators_at(start) | generators_at(end - datetime.resolution)
    kinds = {name: each.kind for name, each in registered.items()}
    fuels = posted_fuels(kinds)
    storage = {name for name, kind in kinds.items() if kind == ResourceKind.STORAGE}
    shows_charging = len(storage) >= _FEWEST_RESOURCES

    def output_mw(taken_at: datetime, snapshot: Snapshot) -> dict[Fuel, float]:
        by_fuel = dict.fromkeys(fuels.values(), 0.0)
        for name in sorted(fuels.keys() & snapshot.resources.keys()):
            mw = snapshot.resources[name].output_mw
            is_charging = shows_charging and name in storage and mw < 0
            fuel = Fuel.STORAGE_LOAD if is_charging else fuels[name]
            by_fuel[fuel] = by_fuel.get(fuel, 0.0) + mw
        return by_fuel

    mean_mw = mean_reading(readings_over(start, end), start, end, output_mw)
    if mean_mw is None:
        if not TelemetryBatch.objects.filter(taken_at__lt=end).exists():
            return posting({})  # the market is new
        raise JobFailed("No telemetry covered that interval.")
    hours = SETTLEMENT_INTERVAL / HOUR
    rows = ({TIME: start, "fuel": fuel.value, "MWh": mw * hours} for fuel, mw in mean_mw.items())
    return posting({FUEL_MIX: records_table(FUEL_MIX, rows)})


def posted_fuels(kinds: Mapping[str, str]) -> dict[str, Fuel]:
    """The fuel that each Resource is counted under, given its kind.

    A Resource's output is Certified, so no fuel is posted for fewer than three. Those join Other,
    and if Other is then too few, so does the rarest fuel that is left.
    """
    fuels = {name: _FUEL_OF_KIND.get(kind, Fuel.OTHER) for name, kind in kinds.items()}
    counts = Counter(fuels.values())
    in_other = counts.pop(Fuel.OTHER, 0)
    merged = set()
    for fuel in sorted(counts, key=lambda fuel: (counts[fuel], fuel)):
        if counts[fuel] < _FEWEST_RESOURCES or 0 < in_other < _FEWEST_RESOURCES:
            merged.add(fuel)
            in_other += counts[fuel]
    return {name: Fuel.OTHER if fuel in merged else fuel for name, fuel in fuels.items()}
