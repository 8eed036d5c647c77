"""Columns and cadences that several real-time reports share."""

from datetime import timedelta
from typing import Any

from ercotmis.mis.postings.catalogue import Report, Schedule, declare
from ercotmis.mis.postings.columns import Column, ColumnKind, flag, megawatts, text
from pricing.rounding import DUAL_DECIMALS, SHIFT_FACTOR_DECIMALS
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL

SETTLEMENT_POINT = text("SettlementPoint", "settlementPoint", "Resource Node, Load Zone or Hub")
ELECTRICAL_BUS = text("ElectricalBus", "electricalBus", "Bus of the network model")
CONSTRAINT_ID = Column(
    "ConstraintID", "constraintID", ColumnKind.INTEGER, "Its number within the run"
)
CONSTRAINT = text("ConstraintName", "constraintName", "The branch or generic constraint")
CONTINGENCY = text("ContingencyName", "contingencyName", "The branch lost, or BASE CASE")
CCT_STATUS = text("CCTStatus", "CCTStatus", "COMP if competitive, otherwise NONCOMP")
SHADOW_PRICE = Column(
    "ShadowPrice",
    "shadowPrice",
    ColumnKind.DECIMAL,
    "Value of one more MW of limit",
    "$/MW",
    DUAL_DECIMALS,
)
STATIONS = (
    text("FromStation", "fromStation", "Where the flow leaves; empty for a generic constraint"),
    text("ToStation", "toStation", "Where the flow arrives"),
    Column(
        "FromStationkV", "fromStationkV", ColumnKind.DECIMAL, "Voltage where it leaves", "kV", 1
    ),
    Column("ToStationkV", "toStationkV", ColumnKind.DECIMAL, "Voltage where it arrives", "kV", 1),
)
SHIFT_FACTOR = Column(
    "ShiftFactor",
    "shiftFactor",
    ColumnKind.DECIMAL,
    "Flow on the constraint for each MW injected at the point and taken by the load",
    "MW/MW",
    SHIFT_FACTOR_DECIMALS,
)
RESOURCE = text("ResourceName", "resourceName", "Resource")
PROXY = flag("Proxy", "proxy", "Set if SCED built any part of the curve")

WITH_EACH_RUN = Schedule(job="sced", within=timedelta(minutes=1))


def in_mw(**abouts: str) -> list[Column]:
    """Declare several columns of MW, each with one name in the CSV and in the API."""
    return [megawatts(name, name, about) for name, about in abouts.items()]


def each_run(cadence: str = "Every SCED run", **report: Any) -> Report:
    """Declare a report with a row for each SCED run."""
    report.setdefault("schedule", WITH_EACH_RUN)
    return declare(Report(cadence=cadence, period=SCED_INTERVAL, **report))


def each_interval(cadence: str = "Every 15 minutes", **report: Any) -> Report:
    """Declare a report with a row for each Settlement Interval."""
    report.setdefault("schedule", Schedule(job="settlement", within=timedelta(minutes=2)))
    return declare(Report(cadence=cadence, period=SETTLEMENT_INTERVAL, **report))
