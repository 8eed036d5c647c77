"""The reports of rule changes, methodologies and the ORDC's upkeep."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from ercotmis.mis.postings.catalogue import Area, Report, Schedule, declare
from ercotmis.mis.postings.columns import (
    Column,
    ColumnKind,
    flag,
    integer,
    megawatts,
    moment,
    operating_day,
    price,
    stamp,
    text,
)
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.realtime.ordc.fit import season_start
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import HOUR

_SEASON = operating_day("SeasonStart", "seasonStart")
_BLOCK = text("HoursEnding", "hoursEnding", "The four-hour block")


def _is_posting_day(at: datetime) -> bool:
    return at.date() == curve_posting_day(season_start(at.date()))


def curve_posting_day(season: date) -> date:
    """Give the day to post the curve fitted to the season that ended as this one began."""
    return season + timedelta(days=rules_on(season).ordc_posting_days - 1)


def _public(when: Callable[[datetime], bool] | None = None, **report: Any) -> Report:
    schedule = when and Schedule(
        job="ordc-upkeep", within=HOUR, when=lambda at: at.hour == 0 and when(at)
    )
    return declare(
        Report(area=Area.PUBLIC, period=timedelta(hours=23), schedule=schedule, **report)
    )


def _chance(csv_name: str, name: str, about: str) -> Column:
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "", 6)


RULE_CHANGES = _public(
    id="rulebook-changes",
    title="Changes to the Rulebook",
    about="Each parameter that was changed here, by the Operating Day that the change starts on.",
    cadence="With each change",
    protocol_section="6.5.7.3(13) to (15)",
    columns=(
        operating_day("FirstDay", "firstDay"),
        text("Parameter", "parameter", "Its name in the rulebook"),
        text("Value", "value", "As JSON"),
        text("Reason", "reason", "Why"),
    ),
    key=("parameter",),
    other_eras=(
        text("Rule", "rule", "Its title on the Rules page"),
        text("ValueInWords", "valueInWords", "With its unit"),
    ),
)

RELIABILITY_FACTOR = _public(
    lambda at: True,
    id="reliability-factor",
    designs=(ORDC,),
    title="Reliability Factor by Operating Day",
    about="It multiplies the ORDC's loss-of-load probabilities.",
    cadence="Every day, two days ahead",
    protocol_section="6.5.7.3(14)",
    columns=(
        operating_day(),
        Column("ReliabilityFactor", "reliabilityFactor", ColumnKind.DECIMAL, "At least 1", "", 6),
    ),
    charted=("reliabilityFactor",),
)

METHODOLOGIES = _public(
    id="methodologies",
    title="Approved Methodologies",
    about="Each methodology that TAC reviewed and the Board approved.",
    cadence="On approval",
    protocol_section="6.5.7.3(13), (14)",
    columns=(
        stamp("ApprovedTime", "approvedTime", "When the Board approved it"),
        text("Subject", "subject", "What it governs"),
        integer("ID", "id", "Its number"),
        text("Title", "title", "Its title"),
        moment("DueTime", "dueTime", "The deadline for this posting"),
        text("Text", "text", "The methodology"),
    ),
    key=("subject", "id"),
)

DISTRIBUTIONS = _public(
    _is_posting_day,
    id="np6-576-er",
    designs=(ORDC,),
    ercot_type_id=13233,
    title="LOLP Distribution by Season and Time Block",
    about="The reserve errors' μ and σ for the same season of the coming year.",
    cadence="20 days after each season",
    protocol_section="6.5.7.3(15)",
    columns=(
        _SEASON,
        text("Season", "season", "Winter, Spring, Summer or Fall"),
        _BLOCK,
        megawatts("Mu", "mu", "The mean error"),
        megawatts("Sigma", "sigma", "Its standard deviation"),
        megawatts("ShiftedMu", "shiftedMu", "μ as the ORDC uses it"),
        integer("Hours", "hours", "The errors that the block has"),
        flag("Estimated", "estimated", "Not set where the values in force were carried over"),
    ),
    key=("hoursEnding",),
    charted=("sigma",),
)

CURVES = _public(
    _is_posting_day,
    id="ordc-curves",
    designs=(ORDC,),
    title="Operating Reserve Demand Curves",
    about="The curve of each time block of NP6-576, under the rules known when it was posted.",
    cadence="20 days after each season",
    protocol_section="6.5.7.3(15)",
    columns=(
        _SEASON,
        _BLOCK,
        megawatts("Reserves", "reserves", "On-Line reserves, with none Off-Line"),
        price("RTORPA", "RTORPA", "The adder at a System Lambda of zero", 4),
    ),
    key=("hoursEnding", "reserves"),
    charted=("RTORPA",),
)

ANNUAL_CHECK = _public(
    lambda at: at.month == 1 and at.day == 1,
    id="ordc-annual-check",
    designs=(ORDC,),
    title="Annual Check of the ORDC",
    about="How often the reserve error passed each level in a year, beside what the curve said.",
    cadence="Every 1 January",
    protocol_section="6.5.7.3(15)",
    columns=(
        operating_day("YearStart", "yearStart"),
        integer("SpareMW", "spareMW", "Reserves above the minimum contingency level"),
        integer("Hours", "hours", "The errors that the year has"),
        _chance("Observed", "observed", "The share of errors above that level"),
        _chance("Fitted", "fitted", "What the curve gives without its shift"),
        _chance("Priced", "priced", "What it gives with it"),
        flag("Adequate", "adequate", "Set if Observed and Fitted are within the tolerance"),
    ),
    key=("spareMW",),
    charted=("observed",),
)
