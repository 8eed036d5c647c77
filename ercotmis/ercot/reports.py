"""The reports that only ERCOT's own market makes, which this site holds only when imported."""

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
    megawatts,
    operating_day,
    price,
    sced_time,
    text,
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
                megawatts(zone, _api_name(zone), "The weather zone's load")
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
