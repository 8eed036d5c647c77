"""The monthly summaries and the 60-day SCED disclosure."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from ercotmis.markets.realtime.reports import certified, common, public
from ercotmis.mis.postings.catalogue import Area, Report, Schedule, declare
from ercotmis.mis.postings.columns import (
    OWNER,
    Column,
    ColumnKind,
    dollars,
    flag,
    integer,
    megawatts,
    moment,
    operating_day,
    repeated_hour,
    stamp,
    text,
)
from pricing.rules.market_time import HOUR

DISCLOSURE_HOUR = 5

_MONTH = operating_day("MonthStart", "monthStart")
_RUN = (
    stamp("SCED Time Stamp", "SCEDTimestamp", "The run"),
    repeated_hour("Repeated Hour Flag", "repeatHourFlag"),
)


_MORE_MW = (
    *(f"Ancillary Service {each}" for each in ("RRSFFR", "ECRS")),
    *(f"AS Capability {e}" for e in ("REGUP", "REGDN", "ECRS", "NSPIN", "RRSPFR", "RRSFFR")),
    *(f"AS Awards {e}" for e in ("NSPIN", "RRSFFR", "RRSPFR", "RRSUFR", "ECRS", "REGUP", "REGDN")),
    *("Ramp Rate Up", "Ramp Rate Down"),
)
_COSTS = ("Start Up Cold Offer", "Start Up Hot Offer", "Start Up Inter Offer", "Min Gen Cost")
_OTHER_ERAS = (
    *(megawatts(name, name.replace(" ", ""), "As ERCOT gives it") for name in _MORE_MW),
    *(dollars(name, name.replace(" ", ""), "As offered") for name in _COSTS),
    text("Bid_Type", "bidType", "The kind of offer"),
)


def _monthly(**report: Any) -> Report:
    schedule = Schedule(
        job="monthly-summary", within=HOUR, when=lambda at: (at.day, at.hour) == (1, 0)
    )
    return declare(
        Report(
            area=Area.SECURE,
            cadence="On the first of each month",
            protocol_section="6.5.7.3(10)(c)",
            period=timedelta(hours=23),
            schedule=schedule,
            **report,
        )
    )


def _disclosed(**report: Any) -> Report:
    return common.each_run(
        "Every day, 60 days after the Operating Day",
        area=Area.PUBLIC,
        protocol_section="3.2.5, 6.5.7.3(9)",
        schedule=Schedule(
            job="disclosure", within=HOUR, when=lambda at: at.hour == DISCLOSURE_HOUR
        ),
        key=("resourceName",),
        charted=("basePoint",),
        **report,
    )


def _renamed(report: Report, **headers: str) -> list[Column]:
    return [replace(report.column(name), csv_name=header) for name, header in headers.items()]


CONSTRAINTS = _monthly(
    id="monthly-constraint-summary",
    title="Monthly Summary of Security Violations and Binding Constraints",
    about="Each constraint that bound in step 2 of SCED, with the operators' comments.",
    columns=(
        _MONTH,
        common.CONSTRAINT,
        common.CONTINGENCY,
        *map(public.SHADOW_PRICES.column, ("fromStation", "toStation", "fromStationkV")),
        integer("RunsBinding", "runsBinding", "Runs in which it had a Shadow Price"),
        integer("RunsViolated", "runsViolated", "Runs in which it was over its limit"),
        megawatts("MaxViolatedMW", "maxViolatedMW", "Its worst violation"),
        replace(
            common.SHADOW_PRICE, csv_name="MaxShadowPrice", name="maxShadowPrice", about="Highest"
        ),
        replace(
            common.SHADOW_PRICE, csv_name="MeanShadowPrice", name="meanShadowPrice", about="Mean"
        ),
        moment("FirstRun", "firstRun", "When it first bound"),
        moment("LastRun", "lastRun", "When it last did"),
        text("Comments", "comments", "From operators"),
    ),
    key=("constraintName", "contingencyName"),
    charted=("runsBinding",),
)

OVERRIDES = _monthly(
    id="monthly-manual-overrides",
    title="Monthly Summary of Manual Overrides",
    about="Each override of SCED, with its reason and what it did to each Resource.",
    columns=(
        _MONTH,
        text("Name", "name", "The Resource or constraint"),
        text("Override", "override", "Its kind and number"),
        moment("StartTime", "startTime", "When it began"),
        moment("EndTime", "endTime", "When it ended; empty if it had not"),
        text("Impact", "impact", "What it changed"),
        text("Reason", "reason", "As the operator gave it"),
    ),
    key=("name", "override"),
)

GENERATION = _disclosed(
    id="np3-965-er",
    other_eras=_OTHER_ERAS,
    ercot_type_id=13052,
    title="60-Day SCED Disclosure: Generation Resources",
    about="Each dispatched Resource's offer, limits and Base Point, once their protection ends.",
    columns=(
        *_RUN,
        text("QSE", "QSE", OWNER.about),
        text("DME", "dmeName", "Its Decision Making Entity"),
        text("Resource Name", "resourceName", "Generation Resource"),
        text("Resource Type", "resourceType", "Its kind"),
        *_renamed(
            certified.OFFER_CURVES, SCED1Curve="SCED1 Offer Curve", SCED2Curve="SCED2 Offer Curve"
        ),
        megawatts("Output Schedule", "outputSchedule", "If it had one"),
        *map(certified.BASE_POINTS.column, ("HSL", "HASL", "HDL", "LSL", "LASL", "LDL")),
        *_renamed(
            certified.BASE_POINTS,
            status="Telemetered Resource Status",
            basePoint="Base Point",
            telemeteredNetOutput="Telemetered Net Output",
        ),
        *(
            megawatts(f"Ancillary Service {service}", f"AS{service}", "Its responsibility")
            for service in ("REGUP", "REGDN", "RRS", "NSRS")
        ),
        Column("Submitted Offer Curve", "submittedCurve", ColumnKind.CURVE, "If it had one"),
        flag("Proxy Extension", "proxy", common.PROXY.about),
    ),
)

LOADS = _disclosed(
    id="np3-965-er-load",
    ercot_type_id=13052,
    title="60-Day SCED Disclosure: Controllable Load Resources",
    about="Each one's bid, limits and Base Point, once they are no longer protected.",
    columns=(
        *_RUN,
        text("QSE", "QSE", OWNER.about),
        *(c for c in certified.LOAD_BASE_POINTS.columns if c.derived is None and c != OWNER),
    ),
)
