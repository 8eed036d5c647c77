"""The day-ahead reports in the Secure area."""

from dataclasses import replace

from ercotmis.markets.dayahead.reports.common import hourly
from ercotmis.markets.realtime.reports.common import (
    CONSTRAINT,
    CONSTRAINT_ID,
    CONTINGENCY,
    SETTLEMENT_POINT,
    SHADOW_PRICE,
    SHIFT_FACTOR,
    STATIONS,
)
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import Column, ColumnKind, megawatts

_FROM, _TO, _FROM_KV, _TO_KV = STATIONS
_LIMIT = megawatts("Limit", "limit", "Its limit")

SHIFT_FACTORS = hourly(
    CONSTRAINT_ID,
    CONTINGENCY,
    CONSTRAINT,
    _FROM,
    replace(_FROM_KV, csv_name="FromStationKV"),
    _TO,
    replace(_TO_KV, csv_name="ToStationKV"),
    _LIMIT,
    SHADOW_PRICE,
    SETTLEMENT_POINT,
    SHIFT_FACTOR,
    id="np4-793-cd",
    title="DAM Shift Factors",
    about="Each price is System Lambda less the sum of shift factor × Shadow Price, to the cent.",
    area=Area.SECURE,
    protocol_section="4.5.3(5)",
    key=("settlementPoint", "constraintID"),
)
OVERSOLD = hourly(
    CONSTRAINT,
    CONTINGENCY,
    CONSTRAINT_ID,
    _LIMIT,
    megawatts("Flow", "flow", "If every CRR flowed"),
    megawatts("Oversold", "oversold", "Flow over the limit"),
    Column(
        "DerationFactor", "derationFactor", ColumnKind.DECIMAL, "Share that does not fit", "", 6
    ),
    id="dam-crr-oversold",
    title="Day-Ahead Simultaneous Feasibility Test",
    about="Each element that the CRRs would overload, under its worst contingency.",
    area=Area.SECURE,
    cadence="Before each DAM",
    protocol_section="4.5.1(2)",
    key=("constraintName", "constraintID"),
)
HRUC_CAPACITY = hourly(
    megawatts("LoadForecast", "loadForecast", "The system's load"),
    megawatts("Reserves", "reserves", "The Plan's upward services, less Load Resources' part"),
    megawatts("Planned", "planned", "HSL planned On-Line, or Off-Line with Non-Spin"),
    megawatts("Committed", "committed", "HSL committed by this run"),
    megawatts("Deferred", "deferred", "HSL that a later run can still commit"),
    megawatts("Short", "short", "Still missing"),
    id="hruc-capacity",
    title="HRUC Capacity Study",
    about="Planned capacity against load and reserves, for each hour that the last run studied.",
    area=Area.SECURE,
    cadence="Every hour that has COPs ahead of it",
    protocol_section="6.3.2(2)",
    charted=("loadForecast", "planned", "short"),
)
