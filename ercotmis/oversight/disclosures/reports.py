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
    flag,
    integer,
    megawatts,
    moment,
    operating_day,
    repeated_hour,
    stamp,
    text,
)
from ercotmis.mis.postings.eras import Era
from ercotmis.oversight.disclosures import layouts
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR

DISCLOSURE_HOUR = 5
DISCLOSURE_TYPE_ID = 13052
ESR_TYPE = "ESR"  # the Resource Type of storage under co-optimization
CO_OPTIMIZED_MARK = "RampRateUp"  # only that design's files have this column

_MONTH = operating_day("MonthStart", "monthStart")
_RUN = (
    stamp("SCED Time Stamp", "SCEDTimestamp", "The run"),
    repeated_hour("Repeated Hour Flag", "repeatHourFlag"),
)

_OTHER_ERAS = (
    *(
        layouts.in_mw(f"Ancillary Service {each}", "Its responsibility")
        for each in ("RRSFFR", "ECRS")
    ),
    *layouts.CAPABILITIES,
    *layouts.AWARDS,
    *layouts.RAMPS,
    *layouts.COSTS,
    layouts.BID_TYPE,
)
_QSE = text("QSE", "QSE", OWNER.about)
_DME = text("DME", "dmeName", "Its Decision Making Entity")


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
    report.setdefault("key", ("resourceName",))
    report.setdefault("charted", ("basePoint",))
    return common.each_run(
        "Every day, 60 days after the Operating Day",
        area=Area.PUBLIC,
        protocol_section="3.2.5, 6.5.7.3(9)",
        schedule=Schedule(
            job="disclosure", within=HOUR, when=lambda at: at.hour == DISCLOSURE_HOUR
        ),
        ercot_type_id=DISCLOSURE_TYPE_ID,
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

_WHO = (
    *_RUN,
    _QSE,
    _DME,
    text("Resource Name", "resourceName", "Generation Resource"),
    text("Resource Type", "resourceType", "Its kind"),
)
_STEP_1, _STEP_2 = _renamed(
    certified.OFFER_CURVES, SCED1Curve="SCED1 Offer Curve", SCED2Curve="SCED2 Offer Curve"
)
_SCHEDULE = megawatts("Output Schedule", "outputSchedule", "If it had one")
_DISPATCH = _renamed(
    certified.BASE_POINTS,
    status="Telemetered Resource Status",
    basePoint="Base Point",
    telemeteredNetOutput="Telemetered Net Output",
)
_SUBMITTED = Column("Submitted Offer Curve", "submittedCurve", ColumnKind.CURVE, "If it had one")
_PROXY = flag("Proxy Extension", "proxy", common.PROXY.about)


def _co_optimized_unit(*charge: Column) -> tuple[Column, ...]:
    """The columns of a generator, or with those of its charge, of an ESR."""
    return (
        *_WHO,
        layouts.wide(_STEP_1, "SCED1 Curve"),
        layouts.wide(_STEP_2, "SCED2 Curve"),
        _SCHEDULE,
        *map(certified.BASE_POINTS.column, ("HSL", "HDL", "LSL", "LDL")),
        *_DISPATCH,
        *layouts.RAMPS,
        *layouts.CAPABILITIES,
        *charge,
        *layouts.AWARDS,
        layouts.BID_TYPE,
        *layouts.COSTS,
        layouts.wide(_SUBMITTED, "Submitted TPO", layouts.SUBMITTED_POINTS),
        _PROXY,
    )


GENERATION = _disclosed(
    id="np3-965-er",
    other_eras=_OTHER_ERAS,
    eras=(Era(columns=_co_optimized_unit(), marks=(CO_OPTIMIZED_MARK,)),),
    title="60-Day SCED Disclosure: Generation Resources",
    about="Each dispatched Resource's offer, limits and Base Point, once their protection ends.",
    columns=(
        *_WHO,
        _STEP_1,
        _STEP_2,
        _SCHEDULE,
        *map(certified.BASE_POINTS.column, ("HSL", "HASL", "HDL", "LSL", "LASL", "LDL")),
        *_DISPATCH,
        *(
            megawatts(f"Ancillary Service {service}", f"AS{service}", "Its responsibility")
            for service in ("REGUP", "REGDN", "RRS", "NSRS")
        ),
        _SUBMITTED,
        _PROXY,
    ),
)

STORAGE = _disclosed(
    id="np3-965-er-esr",
    designs=(CO_OPTIMIZED,),
    title="60-Day SCED Disclosure: Energy Storage Resources",
    about="Each one's curve, state of charge, Base Point and awards, once their protection ends.",
    columns=_co_optimized_unit(*layouts.CHARGE),
)

_LOAD = certified.LOAD_BASE_POINTS
LOADS = _disclosed(
    id="np3-965-er-load",
    eras=(
        Era(
            title="60-Day SCED Disclosure: Load Resources",
            columns=(
                *_RUN,
                _QSE,
                _DME,
                *_renamed(
                    _LOAD,
                    resourceName="Resource Name",
                    status="Telemetered Resource Status",
                    MPC="Max Power Consumption",
                    LPC="Low Power Consumption",
                    consumption="Real Power Consumption",
                ),
                *layouts.AWARDS,
                layouts.wide(_LOAD.column("bid"), "SCED Bid to Buy Curve"),
                *layouts.SELF_PROVIDED,
                *layouts.RAMPS,
                *layouts.LOAD_CAPABILITIES,
                *_renamed(_LOAD, HDL="HDL", LDL="LDL", basePoint="Base Point"),
            ),
            marks=(CO_OPTIMIZED_MARK,),
        ),
    ),
    title="60-Day SCED Disclosure: Controllable Load Resources",
    about="Each one's bid, limits and Base Point, once they are no longer protected.",
    columns=(*_RUN, _QSE, *(c for c in _LOAD.columns if c.derived is None and c != OWNER)),
)

OFFERS = _disclosed(
    id="np3-965-er-as-offers",
    designs=(CO_OPTIMIZED,),
    title="60-Day SCED Disclosure: Ancillary Service Offers",
    about="The blocks that SCED used for each Resource, once their protection ends.",
    columns=(
        replace(_RUN[0], csv_name="SCED Timestamp"),
        _RUN[1],
        text("Resource Name", "resourceName", "Resource"),
        *layouts.OFFER_BLOCKS,
        text("Offer Type", "offerType", "ONRES, OFFNS if it was Off-Line, or REGDN for that alone"),
    ),
    key=("resourceName", "offerType"),
    charted=(),
)
