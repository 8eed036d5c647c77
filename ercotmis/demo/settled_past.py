"""A new demo's older hours, whose statements are already out."""

from datetime import date, datetime, time

from ercotmis.core.jobs.planning import plan_history, plan_history_turn
from ercotmis.demo import metering
from ercotmis.demo.settlement_feed import SETTLEMENT_FEED_JOB
from ercotmis.rules.holidays.calendar import Deadlines
from ercotmis.settlement.statements.dates import due_times
from ercotmis.settlement.statements.issuing import STATEMENTS_JOB
from ercotmis.settlement.statements.models import RunName
from pricing.rules.market_time import CENTRAL, HOUR, operating_day


def plan_settled_hour(hour: datetime) -> None:
    """Run one hour by itself, with its meter data and its first statements on their dates."""
    day = operating_day(hour)
    plan_history(hour, hour + HOUR)
    read_at = datetime.combine(day + metering.USUAL_DELAY, time(metering.SENT_AT_HOUR), CENTRAL)
    plan_history_turn(SETTLEMENT_FEED_JOB, read_at)
    due = due_times(day, Deadlines())
    for run in (RunName.DAM, RunName.INITIAL):
        plan_history_turn(STATEMENTS_JOB, due[run])


def initial_due(day: date) -> datetime:
    """Give the time of a day's Initial statement."""
    return due_times(day, Deadlines())[RunName.INITIAL]
