"""The report of telemetry that differs from a QSE's plan."""

from datetime import timedelta

from ercotmis.markets.realtime.reports import common
from ercotmis.mis.postings.catalogue import Area, Schedule
from ercotmis.mis.postings.columns import OWNER, sced_time, text

DISCREPANCIES = common.each_run(
    id="plan-discrepancies",
    title="Telemetry That Differs from the Plan",
    about=(
        "A Resource Status unlike the COP's, a DSR's Output Schedule outside its limits, an"
        " implausible figure that was replaced, or one that the day's design could not use."
    ),
    area=Area.CERTIFIED,
    cadence="Every SCED run with a difference",
    schedule=Schedule(job="plan-check", within=timedelta(minutes=5)),
    protocol_section="6.3.2(2)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        text("Subject", "subject", "Resource Status, Output Schedule or an implausible field"),
        text("Submitted", "submitted", "What the QSE submitted"),
        text("Telemetered", "telemetered", "What telemetry says, and SCED used"),
    ),
    key=("resourceName", "subject"),
)
