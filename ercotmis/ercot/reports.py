"""The bus mapping, and the reports that only ERCOT's own market makes."""

from datetime import timedelta
from typing import Any

from ercotmis.postings.catalogue import Area, Report, declare
from ercotmis.postings.changes import CORRECTED_AT
from ercotmis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    Column,
    Kind,
    flag,
    hour_ending,
    integer,
    megawatts,
    operating_day,
    price,
    repeated_hour,
    sced_time,
    text,
)
from pricing.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL

MAPPING_TYPE_ID = 10008
_METER = (
    text("ResourceType", "resourceType", "The kind of Settlement Only Generator"),
    text("ResourceName", "resourceName", "The generator"),
    text("MeterName", "meterName", "Its meter"),
)
_SERVICE = text("ASType", "ASType", "Ancillary Service")
_REPEATED = repeated_hour("RepeatedHourFlag", "repeatHourFlag")


def _name(csv_name: str, about: str) -> Column:
    first, *others = csv_name.lower().split("_")
    return text(csv_name, first + "".join(map(str.title, others)), about)


def _mapping(suffix: str, title: str, about: str, key_length: int, *columns: Column) -> Report:
    return declare(
        Report(
            id=f"np4-160-sg{suffix}",
            ercot_type_id=MAPPING_TYPE_ID,
            title=f"Settlement Points List and Electrical Buses Mapping{title}",
            about=about,
            area=Area.PUBLIC,
            cadence="With each network model",
            protocol_section="3.10.3.1",
            period=timedelta(hours=1),
            columns=columns,
            key=tuple(column.name for column in columns[:key_length]),
        )
    )


def _pairs(*stems: str, decimals: int = 2) -> list[Column]:
    return [
        price(
            stem + each,
            (stem if stem.isupper() else stem[0].lower() + stem[1:]) + each,
            each,
            decimals,
        )
        for stem in stems
        for each in ("Original", "Corrected")
    ]


def _corrections(kind: str, title: str, *columns: Column, **report: Any) -> Report:
    by_run = columns[0].kind is Kind.TIMESTAMP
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
            columns=(*columns, CORRECTED_AT, _REPEATED if _SERVICE in columns else DST_FLAG),
            key=(*(c.name for c in reversed(columns) if c.kind is Kind.TEXT), CORRECTED_AT.name),
            **report,
        )
    )


_BUS = _name("ELECTRICAL_BUS", "Electrical Bus")
_NODE = _name("RESOURCE_NODE", "Resource Node")
_STATION = _name("SUBSTATION", "Station")
BUSES = _mapping(
    "",
    "",
    "Each Electrical Bus, with its zone, Resource Node and Hub.",
    1,
    _BUS,
    _name("NODE_NAME", "Connectivity node"),
    _name("PSSE_BUS_NAME", "In the planning case"),
    Column("VOLTAGE_LEVEL", "voltageLevel", Kind.DECIMAL, "Nominal voltage", "kV", 2),
    _STATION,
    _name("SETTLEMENT_LOAD_ZONE", "Load Zone"),
    _NODE,
    _name("HUB_BUS_NAME", "Hub Bus"),
    _name("HUB", "Hub"),
    integer("PSSE_BUS_NUMBER", "psseBusNumber", "In the planning case"),
)
UNITS = _mapping(
    "-units",
    ": Units",
    "The units behind each Resource Node.",
    3,
    _NODE,
    _name("UNIT_SUBSTATION", "Station"),
    _name("UNIT_NAME", "Unit"),
)
TRAINS = _mapping(
    "-ccp",
    ": Combined Cycle Plants",
    "Each Combined Cycle Train's logical Resource Node.",
    2,
    _name("CCP_NAME", "Train"),
    text("LOGICALREOURCENODENAME", "logicalResourceNodeName", "Its Resource Node"),
)
_mapping(
    "-noie",
    ": NOIE Loads",
    "The loads of Non-Opt-In Entities. Only ERCOT's own file has any.",
    5,
    _name("PHYSICAL_LOAD", "Load"),
    _name("NOIE", "Its zone"),
    _name("VOLTAGE_NAME", "Voltage"),
    _STATION,
    _BUS,
)
HUBS = _mapping("-hubs", ": Hubs and DC Ties", "Their names.", 1, _name("NAME", "Hub or DC Tie"))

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
                megawatts(zone, zone[0].lower() + zone[1:], "The weather zone's load")
                for zone in _WEATHER_ZONES
            ),
            megawatts("SystemTotal", "systemTotal", "The whole system's load"),
            text("Model", "model", "The forecasting model"),
            flag("InUseFlag", "inUseFlag", "Set for the model that ERCOT is using"),
            DST_FLAG,
        ),
        key=("model",),
        charted=("systemTotal",),
    )
)

_RUN = sced_time()[0]
_corrections(
    "soglmp",
    "Settlement Only Generators' LMPs",
    _RUN,
    *_METER,
    *_pairs("MeterLMP"),
    *_pairs("RTORPA", "RTORDPA", decimals=4),
    *_pairs("FinalLMP"),
    other_eras=tuple(_pairs("RTRDPA", decimals=4)),
)
_corrections(
    "sogprice", "Settlement Only Generators' Prices", *DELIVERY_INTERVAL, *_METER, *_pairs("Price")
)
_corrections(
    "mcpc-sced",
    "MCPCs by SCED Run",
    _RUN,
    _SERVICE,
    *_pairs("MCPC"),
    other_eras=tuple(_pairs("UncappedMCPC")),
)
_corrections("mcpc-spp", "15-Minute MCPCs", *DELIVERY_INTERVAL, _SERVICE, *_pairs("MCPC"))
