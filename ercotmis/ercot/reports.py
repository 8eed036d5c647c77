"""The reports that only ERCOT's own market makes, which this site holds only when imported."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.changes import CORRECTED_AT
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    Column,
    ColumnKind,
    flag,
    hour_ending,
    integer,
    megawatts,
    operating_day,
    price,
    sced_time,
    text,
    with_two_decimals,
)
from ercotmis.mis.postings.eras import Era
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL

_METER = (
    text("ResourceType", "resourceType", "The kind of Settlement Only Generator"),
    text("ResourceName", "resourceName", "The generator"),
    text("MeterName", "meterName", "Its meter"),
)


def _api_name(csv_name: str) -> str:
    """ERCOT's API begins a name in lower case, unless it is an abbreviation."""
    if csv_name.isupper():
        return csv_name
    return csv_name[0].lower() + csv_name[1:]


def _pairs(*stems: str, decimals: int = 2) -> list[Column]:
    """An Original and a Corrected column for each price."""
    return [
        price(stem + version, _api_name(stem) + version, version, decimals)
        for stem in stems
        for version in ("Original", "Corrected")
    ]


def _corrections(kind: str, title: str, *columns: Column, **report: Any) -> Report:
    """Declare one of the files of real-time price corrections."""
    by_run = columns[0].kind is ColumnKind.TIMESTAMP
    names = [column.name for column in reversed(columns) if column.kind is ColumnKind.TEXT]
    return declare(
        Report(
            id=f"np4-197-m-{kind}",
            ercot_type_id=13045,
            title=f"RTM Price Corrections: {title}",
            about="Original and corrected values. This market has no such prices of its own.",
            area=Area.PUBLIC,
            cadence="When imported",
            protocol_section="6.3(5)",
            period=SCED_INTERVAL if by_run else SETTLEMENT_INTERVAL,
            columns=(*columns, CORRECTED_AT, DST_FLAG),
            key=(*names, CORRECTED_AT.name),
            **report,
        )
    )


def _forecast(csv_name: str, name: str, about: str) -> Column:
    """ERCOT gives its models' MW to four decimals."""
    return with_two_decimals(replace(megawatts(csv_name, name, about), decimals=4))


def _hourly(*columns: Column, day: Column, hour: str, **report: Any) -> Report:
    """Declare a report that ERCOT posts afresh every hour, for the days around it."""
    ending = replace(
        DELIVERY_INTERVAL[1],
        csv_name=hour,
        name="hourEnding",
        respelled=lambda text: text.str.zfill(2),
    )
    return declare(
        Report(
            area=Area.PUBLIC,
            cadence="When imported",
            period=HOUR,
            columns=(day, ending, *columns),
            **report,
        )
    )


def _output_by_region(likely: str, least: str, regions: tuple[str, ...]) -> Iterator[Column]:
    """The columns of wind or solar output. `likely` and `least` are its two forecasts' names."""
    parts = {
        "GEN": ("gen", "Output, once it is known"),
        "COP_HSL": ("COPHSL", "HSL in the Current Operating Plans"),
        likely: (likely, "The short-term forecast"),
        least: (least, "The forecast that output is likely to exceed"),
    }
    for region in ("SYSTEM_WIDE", *regions):
        in_api = region.title().replace("_", "") if region.isupper() else region
        for part, (name, about) in parts.items():
            is_whole_output = (part, region) == ("GEN", "SYSTEM_WIDE")
            header = "SYSTEM_WIDE_GEN" if is_whole_output else f"{part}_{region}"
            yield megawatts(header, name + in_api, about)
    yield megawatts("SYSTEM_WIDE_HSL", "HSLSystemWide", "Telemetered HSL, once it is known")
    yield DST_FLAG


_OUTAGES = {
    "TotalResourceMW": "Out, other than wind, solar and new equipment",
    "TotalIRRMW": "Wind and solar that is out",
    "TotalNewEquipResourceMW": "New equipment that is out",
}
_hourly(
    *(
        replace(integer(f"{kind}Zone{zone}", _api_name(f"{kind}Zone{zone}"), about), unit="MW")
        for kind, about in _OUTAGES.items()
        for zone in ("South", "North", "West", "Houston")
    ),
    day=operating_day("Date", "operatingDate"),
    hour="HourEnding",
    id="np3-233-cd",
    ercot_type_id=13103,
    title="Hourly Resource Outage Capacity",
    about="The MW that ERCOT expects to be out in each zone. Use as-of for an earlier posting.",
    protocol_section="3.2.3",
    charted=tuple(f"totalResourceMWZone{zone}" for zone in ("South", "North", "West", "Houston")),
)
_hourly(
    *_output_by_region("STWPF", "WGRPP", ("PANHANDLE", "COASTAL", "SOUTH", "WEST", "NORTH")),
    day=operating_day("DELIVERY_DATE"),
    hour="HOUR_ENDING",
    id="np4-742-cd",
    ercot_type_id=14787,
    title="Wind Power Production by Geographical Region",
    about="Each hour's wind output, and ERCOT's forecasts. Use as-of for an earlier forecast.",
    protocol_section="4.2.2",
    charted=("genSystemWide", "STWPFSystemWide"),
)
_SOLAR_REGIONS = ("CenterWest", "NorthWest", "FarWest", "FarEast", "SouthEast", "CenterEast")
_hourly(
    *_output_by_region("STPPF", "PVGRPP", _SOLAR_REGIONS),
    day=operating_day("DELIVERY_DATE"),
    hour="HOUR_ENDING",
    id="np4-745-cd",
    ercot_type_id=21809,
    title="Solar Power Production by Geographical Region",
    about="Each hour's solar output, and ERCOT's forecasts. Use as-of for an earlier forecast.",
    protocol_section="4.2.3",
    charted=("genSystemWide", "STPPFSystemWide"),
)

_WEATHER_ZONES = (
    *("Coast", "East", "FarWest", "North"),
    *("NorthCentral", "SouthCentral", "Southern", "West"),
)
declare(
    Report(
        id="np3-565-cd",
        ercot_type_id=14837,
        title="Seven-Day Load Forecast by Model and Weather Zone",
        about="What each of ERCOT's models forecasts. Use as-of for an earlier forecast.",
        area=Area.PUBLIC,
        cadence="When imported",
        protocol_section="3.12.1",
        period=HOUR,
        columns=(
            operating_day(),
            hour_ending(digits=1),
            *(
                _forecast(zone, _api_name(zone), "The weather zone's load")
                for zone in _WEATHER_ZONES
            ),
            _forecast("SystemTotal", "systemTotal", "The whole system's load"),
            text("Model", "model", "The forecasting model"),
            flag("InUseFlag", "inUseFlag", "Set for the model that ERCOT is using"),
            DST_FLAG,
        ),
        key=("model",),
        charted=("systemTotal",),
    )
)

_RUN = sced_time()[0]
_METER_LMP = (_RUN, *_METER, *_pairs("MeterLMP"))
_FINAL_LMP = _pairs("FinalLMP")
_CO_OPTIMIZED_ADDER = _pairs("RTRDPA", decimals=4)
_corrections(
    "soglmp",
    "Settlement Only Generators' LMPs",
    *_METER_LMP,
    *_pairs("RTORPA", "RTORDPA", decimals=4),
    *_FINAL_LMP,
    eras=(
        Era(columns=(*_METER_LMP, *_CO_OPTIMIZED_ADDER, *_FINAL_LMP, CORRECTED_AT, sced_time()[1])),
    ),
)
_corrections(
    "sogprice", "Settlement Only Generators' Prices", *DELIVERY_INTERVAL, *_METER, *_pairs("Price")
)
