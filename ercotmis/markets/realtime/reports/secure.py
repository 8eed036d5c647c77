"""Real-time reports in the Secure area."""

from ercotmis.markets.realtime.reports import common
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import Column, ColumnKind, sced_time, text

SHIFT_FACTORS = common.each_run(
    id="sced-shift-factors",
    title="Real-Time Shift Factors",
    about="For each binding constraint. An LMP is System Lambda − Σ shift factor × Shadow Price.",
    area=Area.SECURE,
    cadence="Every SCED run with a binding constraint",
    protocol_section="6.5.7.3(10)",
    columns=(
        *sced_time(),
        common.CONSTRAINT_ID,
        common.CONSTRAINT,
        common.CONTINGENCY,
        common.SHADOW_PRICE,
        common.SETTLEMENT_POINT,
        common.SHIFT_FACTOR,
    ),
    key=("settlementPoint", "constraintName", "contingencyName"),
    charted=("shiftFactor",),
)

COMPETITIVENESS = common.each_run(
    id="sced-competitiveness",
    title="Constraint Competitiveness Test Results",
    about="Why each constraint that mattered in a run was competitive or not.",
    area=Area.SECURE,
    cadence="Every SCED run with an active constraint",
    protocol_section="3.19.4",
    columns=(
        *sced_time(),
        common.CONSTRAINT,
        common.CONTINGENCY,
        text("Direction", "direction", "FORWARD or REVERSE, against the branch's own direction"),
        common.CCT_STATUS,
        Column(
            "ECI", "ECI", ColumnKind.DECIMAL, "Element Competitiveness Index, up to 10,000", "", 1
        ),
        text("Reason", "reason", "What decided it"),
    ),
    key=("constraintName", "contingencyName", "direction"),
    charted=("ECI",),
)

UNSCREENED_CONTINGENCIES = common.each_run(
    id="sced-unscreened-contingencies",
    title="Contingencies Left Out of the Screen",
    about="Branches whose loss would split the network, which no dispatch can secure.",
    area=Area.SECURE,
    protocol_section="6.5.7.3(1)",
    columns=(*sced_time(), common.CONTINGENCY),
    key=("contingencyName",),
)

DEENERGIZED_BUSES = common.each_run(
    id="sced-deenergized-buses",
    title="De-Energized Electrical Buses",
    about="Buses cut off from the network, whose LMPs are assigned by rule.",
    area=Area.SECURE,
    cadence="Every SCED run with a de-energized bus",
    protocol_section="6.6.1",
    columns=(*sced_time(), common.ELECTRICAL_BUS, text("Station", "station", "Its station")),
    key=("electricalBus",),
)
