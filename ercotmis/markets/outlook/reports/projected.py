"""The non-binding projection. A row's time is that of the run that projected it."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from ercotmis.markets.realtime.reports import common, eras, public
from ercotmis.mis.postings.catalogue import Area, Report, Schedule
from ercotmis.mis.postings.columns import (
    OWNER,
    Column,
    integer,
    megawatts,
    moment,
    repeated_hour,
    stamp,
    text,
)

# NP6-325's columns, and where their names differ, NP6-323's for the same thing.
ADDER_COLUMNS = {
    name: "RTDNCLR" if name == "RTDLRRRS" else name
    for name in (
        *("systemLambda", "RTORPA", "RTOFFPA", "RTOLCAP", "RTOFFCAP", "RTORDPA", "RTRRUC"),
        *("RTRRMR", "RTDLRRRS", "RTDERS", "RTDCTIEIMPORT", "RTDCTIEEXPORT", "RTBLTIMPORT"),
        *("RTBLTEXPORT", "RTOLLASL", "RTOLHASL"),
    )
}


def _times(number: str, flag: tuple[str, str]) -> tuple[Column, ...]:
    return (
        stamp("RTDTimestamp", "RTDTimestamp", "The SCED run that made the projection"),
        repeated_hour("RepeatedHourFlag", "repeatHourFlag"),
        integer(number, "i" + number[1:], "1 for the next five-minute interval, and so on"),
        moment("IntervalEnding", "intervalEnding", "When the projected interval ends"),
        repeated_hour(*flag, of="intervalEnding"),
    )


def _each_projection(**report: Any) -> Report:
    schedule = Schedule(job="projection", within=timedelta(minutes=2))
    return common.each_run(
        schedule=schedule, protocol_section="6.5.7.3(11)", is_projection=True, **report
    )


def _from_np6_323(name: str) -> Column:
    column = public.ADDERS_AND_RESERVES.column(ADDER_COLUMNS[name])
    return column if column.name == name else replace(column, name=name, csv_name=name)


_TIMES = _times("IntervalId", ("IntervalRepeatedHourFlag", "intervalRepeatHourFlag"))
_ADDER_TIMES = _times("IntervalID", ("IERepeatedHourFlag", "IERepeatHourFlag"))

LMPS = _each_projection(
    id="np6-970-cd",
    ercot_type_id=13073,
    title="RTD Indicative LMPs by Resource Nodes, Load Zones and Hubs",
    about="Projected prices for the next intervals. Nothing settles at them.",
    area=Area.PUBLIC,
    columns=(
        *_TIMES,
        common.SETTLEMENT_POINT,
        public.SETTLEMENT_POINT_PRICES.column("settlementPointType"),
        public.POINT_LMPS.column("LMP"),
    ),
    key=("settlementPoint", "intervalId"),
    charted=("LMP",),
)

ADDERS = _each_projection(
    id="np6-325-cd",
    other_eras=eras.PROJECTED_ADDERS,
    eras=eras.adder_layouts(
        *_ADDER_TIMES,
        _from_np6_323("systemLambda"),
        title="RTD Indicative Price Adders",
        about="Projected adders for energy and each service. Each interval has its pricing run.",
    ),
    ercot_type_id=13222,
    title="RTD Indicative ORDC and Reliability Deployment Price Adders and Reserves",
    about="Projected reserves and adders, each interval with its own pricing run.",
    area=Area.PUBLIC,
    columns=(
        public.ADDERS_AND_RESERVES.column("batchID"),
        *_ADDER_TIMES,
        *map(_from_np6_323, ADDER_COLUMNS),
    ),
    key=("intervalID",),
    charted=("systemLambda",),
)

DEPLOYMENTS = _each_projection(
    id="rtd-deployments",
    title="RTD Indicative Load and Reliability Deployments",
    about="The companion of NP6-325: the load forecast, firm Load shed and the pricing run.",
    area=Area.PUBLIC,
    columns=(
        *_ADDER_TIMES,
        megawatts("LoadForecast", "loadForecast", "The load that was projected for"),
        text("ForecastSource", "forecastSource", "OPERATOR, or TREND from past load"),
        *public.DEPLOYMENT_COLUMNS,
    ),
    key=("intervalID",),
    charted=("loadForecast",),
)

BASE_POINTS = _each_projection(
    id="np6-971-cd",
    title="RTD Indicative Base Points",
    about="Projected Base Points. They are not instructions.",
    area=Area.CERTIFIED,
    columns=(
        *_TIMES,
        common.RESOURCE,
        replace(OWNER, csv_name="ParticipantName"),
        text("QSE_DUNS", "qseDUNS", "The QSE's DUNS number, if it has one"),
        megawatts("BasePoint", "basePoint", "Output, or a Load Resource's consumption"),
    ),
    key=("resourceName", "intervalId"),
    charted=("basePoint",),
)
