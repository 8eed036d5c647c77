"""What is posted about disputes on each Business Day, 9.14.4."""

from datetime import timedelta
from functools import partial

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import OWNER, dollars, integer, moment, operating_day, text

POSTING_HOUR = 18  # after the day's statements, so that it shows the disputes that they close

_daily = partial(
    Report,
    cadence=f"Each Business Day, at {POSTING_HOUR}00",
    protocol_section="9.14.4",
    period=timedelta(hours=23),  # the shortest day
)
_DAY = operating_day("ReportDate", "reportDate")
_STATEMENT = text("Statement", "statement", "dam or real-time")
_STATUS = text("Status", "status", "Not Started, Open, Rejected, Withdrawn, ADR or Closed")

DISPUTE_SUMMARY = declare(
    _daily(
        id="dispute-summary",
        title="Summary of Settlement Disputes",
        about="How many disputes have each status and outcome. It identifies no filer.",
        area=Area.SECURE,
        columns=(
            _DAY,
            _STATUS,
            _STATEMENT,
            integer("Disputes", "disputes", "All that have ever been filed and have this status"),
            integer("Denied", "denied", "Of those, the ones that were denied"),
            integer("Granted", "granted", "Of those, the ones that were granted in full"),
            integer("GrantedWithExceptions", "grantedWithExceptions", "Or in part"),
        ),
        key=("status", "statement"),
    )
)

DISPUTE_STATUSES = declare(
    _daily(
        id="dispute-statuses",
        title="Status of Your Disputes",
        about="Each dispute that is under way, or that ended in the last 120 days.",
        area=Area.CERTIFIED,
        columns=(
            _DAY,
            OWNER,
            text("DisputeID", "disputeID", "The id that it got on filing"),
            moment("FiledTime", "filedTime", "When it was filed"),
            _STATEMENT,
            text("ChargeType", "chargeType", "Its name in the Protocols"),
            moment("PeriodStart", "periodStart", "The start of the period in dispute"),
            moment("PeriodEnd", "periodEnd", "The end of that period"),
            dollars("Amount", "amount", "The change asked for; negative is paid to the filer"),
            _STATUS,
            text("Outcome", "outcome", "Denied, Granted or Granted with Exceptions, if decided"),
        ),
        key=("disputeID",),
    )
)
