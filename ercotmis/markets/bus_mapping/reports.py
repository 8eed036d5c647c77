"""The files of NP4-160-SG, which say where each Settlement Point is in the network."""

from datetime import timedelta

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import (
    Column,
    ColumnKind,
    integer,
    text,
)

MAPPING_TYPE_ID = 10008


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
    Column("VOLTAGE_LEVEL", "voltageLevel", ColumnKind.DECIMAL, "Nominal voltage", "kV", 2),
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
