"""The postings of 6.3.2(3) and (4), and generation by fuel."""

from datetime import timedelta
from typing import Any

from ercotmis.markets.realtime.reports import common
from ercotmis.mis.postings.catalogue import Area, Report, Schedule, declare
from ercotmis.mis.postings.columns import (
    CENTRAL_TIME,
    DELIVERY_INTERVAL,
    DST_FLAG,
    Column,
    ColumnKind,
    hour_ending,
    integer,
    megawatt_hours,
    megawatts,
    moment,
    operating_day,
    stamp,
    text,
)
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL

ACTUAL_LOAD_HOUR = 5  # an hour inside the deadline of 0600

# ERCOT's weather zones: the API's name in NP6-345, the header in NP3-561, and the forecast zone.
WEATHER_ZONES = {
    "COAST": ("coast", "Coast", "Houston"),
    "EAST": ("east", "East", "North"),
    "FAR_WEST": ("farWest", "FarWest", "West"),
    "NORTH": ("north", "North", "North"),
    "NORTH_C": ("northC", "NorthCentral", "North"),
    "SOUTHERN": ("southern", "Southern", "South"),
    "SOUTH_C": ("southC", "SouthCentral", "South"),
    "WEST": ("west", "West", "West"),
}


def api_name(header: str) -> str:
    """Turn a CSV header such as FarWest into ERCOT's API name for it, farWest."""
    return header[0].lower() + header[1:]


def _hourly(job: str, cadence: str = "Every hour", **report: Any) -> Report:
    usual: dict[str, Any] = {
        "period": HOUR,
        "schedule": Schedule(job=job, within=timedelta(minutes=10)),
    }
    return declare(Report(area=Area.PUBLIC, cadence=cadence, **usual | report))


def _daily(**report: Any) -> Report:
    schedule = Schedule(job="actual-load", within=HOUR, when=lambda at: at.hour == ACTUAL_LOAD_HOUR)
    return _hourly(
        "", "Every day by 06:00", schedule=schedule, protocol_section="6.3.2(4)", **report
    )


def _forecast(by: str, headers: list[str], **report: Any) -> Report:
    return _hourly(
        "load-forecast",
        title=f"Seven-Day Load Forecast by {by}",
        about="From past load, or the operator's own. Use as-of for an earlier forecast.",
        protocol_section="6.3.2(3)(b)",
        columns=(
            operating_day(),
            hour_ending(digits=1),
            *(megawatts(header, api_name(header), _IF_ERCOTS) for header in headers),
            megawatts("SystemTotal", "systemTotal", "The whole system's load"),
            DST_FLAG,
        ),
        charted=("systemTotal",),
        **report,
    )


def _conditions(name: Column, **report: Any) -> Report:
    return _hourly(
        "conditions",
        "Every hour that has any",
        columns=(
            stamp("PostedHour", "postedHour", "The hour that the list is for"),
            name,
            integer("ID", "id", "Its number; 0 for an outage that was not scheduled"),
            text("Status", "status", "EXPECTED, IN EFFECT or UNSCHEDULED"),
            moment("StartTime", "startTime", "When it starts"),
            moment("EndTime", "endTime", "When it is expected to end"),
            text("Description", "description", "As the operator entered it"),
            DST_FLAG,
        ),
        key=(name.name, "id"),
        **report,
    )


_IF_ERCOTS = "Empty unless the network has ERCOT's weather zones"
_INTERVAL_END = (CENTRAL_TIME.dt.replace_time_zone(None) + SETTLEMENT_INTERVAL).dt.to_string(
    "%H:%M"
)

OUTAGES = _conditions(
    text("Element", "element", "The line or transformer"),
    id="transmission-outages",
    title="Transmission Outages, Today and Tomorrow",
    about="Scheduled outages to the end of the next Operating Day, and branches that are open now.",
    protocol_section="6.3.2(3)(a)(i)",
)

WEATHER = _conditions(
    text("Area", "area", "Where"),
    id="weather-conditions",
    title="Weather Conditions",
    about="Conditions that could affect the security of the system.",
    protocol_section="6.3.2(3)(a)(ii)",
)

ZONE_FORECAST = _forecast(
    "Forecast Zone", ["North", "South", "West", "Houston"], id="np3-560-cd", ercot_type_id=12311
)
WEATHER_ZONE_FORECAST = _forecast(
    "Weather Zone",
    sorted(header for _, header, _ in WEATHER_ZONES.values()),
    id="np3-561-cd",
    ercot_type_id=12312,
)

RMR_SERVICES = _hourly(
    "rmr-services",
    "Every hour, once any is deployed that day",
    id="np5-108-cd",
    ercot_type_id=10016,
    title="Hourly RMR Services Deployed",
    about="The energy from each RMR Resource in each earlier hour of the Operating Day.",
    protocol_section="6.3.2(3)(c)",
    columns=(
        hour_ending(),
        common.RESOURCE,
        megawatt_hours("MWHDeployment", "mwhDeployment", "From telemetry"),
        DST_FLAG,
    ),
    key=("resourceName",),
    charted=("mwhDeployment",),
)

DEMAND = _hourly(
    "hourly-load",
    id="np6-235-cd",
    ercot_type_id=12340,
    title="System-Wide Demand",
    about="The load, integrated over each Settlement Interval.",
    protocol_section="6.3.2(3)(d)",
    period=SETTLEMENT_INTERVAL,
    columns=(
        operating_day(),
        Column(
            "TimeEnding",
            "timeEnding",
            ColumnKind.TEXT,
            "When the interval ends, to 24:00",
            derived=_INTERVAL_END.replace("00:00", "24:00"),
        ),
        megawatts("Demand", "demand", "Mean load"),
        DST_FLAG,
    ),
    charted=("demand",),
)

DISTRIBUTION_FACTORS = _hourly(
    "load-forecast",
    id="np4-159-cd",
    ercot_type_id=12324,
    title="Load Distribution Factors",
    about="Each bus's share of its weather zone's load, for each hour of today and tomorrow.",
    protocol_section="6.3.2(3)(e)",
    columns=(
        operating_day("LdfDate", "LDFDate"),
        hour_ending("LdfHour", "LDFHour"),
        text("SubStation", "substation", "The bus's station"),
        Column("DistributionFactor", "distributionFactor", ColumnKind.DECIMAL, "Its share", "", 8),
        text("LoadID", "loadId", "The Electrical Bus"),
        Column(
            "MVARDistributionFactor", "MVARDistributionFactor", ColumnKind.DECIMAL, "Empty", "", 8
        ),
        text("MRIDLoad", "MRIDLoad", "The weather zone and bus number, as in COAST/7001"),
        DST_FLAG,
    ),
    key=("loadId", "substation"),
    charted=("distributionFactor",),
)

ACTUAL_LOAD = _daily(
    id="np6-345-cd",
    ercot_type_id=13101,
    title="Actual System Load by Weather Zone",
    about="Each hour of the previous Operating Day.",
    columns=(
        operating_day("OperDay", "operatingDay"),
        hour_ending(),
        *(megawatts(zone, name, _IF_ERCOTS) for zone, (name, _, _) in WEATHER_ZONES.items()),
        megawatts("TOTAL", "total", "The whole system's load"),
        DST_FLAG,
    ),
    charted=("total",),
)

OWN_ZONE_LOAD = _daily(
    id="weather-zone-loads",
    title="Actual Load by the Network's Own Weather Zones",
    about="The companion of NP6-345, for zones of any name.",
    columns=(
        operating_day(),
        hour_ending(),
        text("WeatherZone", "weatherZone", "Weather zone"),
        megawatts("Load", "load", "Mean load"),
        DST_FLAG,
    ),
    key=("weatherZone",),
    charted=("load",),
)

FUEL_MIX = common.each_interval(
    id="fuel-mix",
    title="Generation by Fuel",
    about=(
        "Telemetered energy under ERCOT's names for fuels. A fuel with fewer than three Resources"
        " is counted under Other, so that no Resource's own output is disclosed."
    ),
    area=Area.PUBLIC,
    schedule=Schedule(job="fuel-mix", within=timedelta(minutes=10)),
    protocol_section="6.3.2(3)",
    columns=(
        *DELIVERY_INTERVAL,
        text("Fuel", "fuel", "Gas-CC is combined cycle. WSL is storage that is charging"),
        megawatt_hours("MWh", "MWh", "Energy in the interval; negative for WSL"),
        DST_FLAG,
    ),
    key=("fuel",),
    charted=("MWh",),
)
