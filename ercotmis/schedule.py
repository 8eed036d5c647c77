"""Everything that the workers do: each job and chore, with its lane and cadence.

Jobs that are due at the same moment are taken in the order in which they are listed here, so a
simulation posts in the same sequence on any database. docs/extending.md says how to add one.
"""

from datetime import datetime
from functools import partial

from ercotmis.core.actions.sent import forget_held_files
from ercotmis.core.clock.reading import on_market_time
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import Chore, Job, JobSchedule
from ercotmis.core.outbox.courier import Courier
from ercotmis.core.outbox.emails import EmailTray
from ercotmis.core.repeats.once import forget_old_answers
from ercotmis.dashboard.alerts import delivering, matching
from ercotmis.demo import feed, settlement_feed, stories
from ercotmis.ercot import mirror
from ercotmis.markets.bus_mapping.posting import prepare_mapping
from ercotmis.markets.dayahead import deviations
from ercotmis.markets.dayahead import jobs as dayahead
from ercotmis.markets.dayahead.reports.common import CLOCK_JOB
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.intake import discrepancies, expiring
from ercotmis.markets.outlook import actuals, conditions, forecasts, fuel_mix, projection
from ercotmis.markets.realtime import curve_postings, sced, settlement
from ercotmis.markets.realtime.job_names import SCED_JOB, SETTLEMENT_JOB
from ercotmis.mis.notices.mail import address_mailings
from ercotmis.ops.server import retention
from ercotmis.ops.server.failing_jobs import tell_staff_of_failures
from ercotmis.oversight.corrections import dayahead_monitor, deadlines, monitor, proposals
from ercotmis.oversight.corrections.dollars import updating
from ercotmis.oversight.disclosures import monthly, sixty_days
from ercotmis.oversight.disputes import granting, upkeep
from ercotmis.oversight.governance import ordc, reserve_errors
from ercotmis.oversight.offer_caps import emergency
from ercotmis.oversight.offer_caps.posting import prepare_caps
from ercotmis.oversight.offer_caps.reports import CAPS_JOB
from ercotmis.settlement.obligations import posting as obligations
from ercotmis.settlement.statements import estimates, issuing
from ercotmis.studies.requests.working import take_piece
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL

_JOBS = [
    # The demo's simulated QSEs send their telemetry and offers just before each run.
    Job(
        name=feed.FEED_JOB,
        lane=Lane.REALTIME,
        every=SCED_INTERVAL,
        prepare=feed.prepare_feed,
        enabled=feed.demo_exists,
        expires=True,
        simulates_inputs=True,
    ),
    # Real-Time prices, and the monitor's look at them.
    Job(
        name=SCED_JOB,
        lane=Lane.REALTIME,
        every=SCED_INTERVAL,
        prepare=sced.prepare_sced,
        enabled=market_exists,
        expires=True,
        if_missed=sced.prepare_missed,
    ),
    Job(
        name=SETTLEMENT_JOB,
        lane=Lane.REALTIME,
        every=SETTLEMENT_INTERVAL,
        prepare=settlement.prepare_settlement,
        enabled=market_exists,
        sums_up=SCED_JOB,
    ),
    Job(
        name="monitor",
        lane=Lane.REALTIME,
        every=SCED_INTERVAL,
        prepare=monitor.prepare_monitor,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    # What follows each run, on a lane that binding prices never wait for.
    Job(
        name="projection",
        lane=Lane.REPORTS,
        every=SCED_INTERVAL,
        prepare=projection.prepare_projection,
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name=discrepancies.JOB,
        lane=Lane.REPORTS,
        every=SCED_INTERVAL,
        prepare=discrepancies.prepare_check,
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name=curve_postings.CURVES_JOB,
        lane=Lane.REPORTS,
        every=SCED_INTERVAL,
        prepare=curve_postings.prepare_curves,
        enabled=curve_postings.may_have_curves,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name="bus-mapping",
        lane=Lane.REPORTS,
        every=SCED_INTERVAL,
        prepare=prepare_mapping,
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name="fuel-mix",
        lane=Lane.REPORTS,
        every=SETTLEMENT_INTERVAL,
        prepare=fuel_mix.prepare_fuel_mix,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    # The deadlines of price corrections, and the hourly postings.
    Job(
        name="deadlines",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=deadlines.prepare_deadlines,
        enabled=market_exists,
    ),
    Job(
        name="hourly-load",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=actuals.prepare_hourly_load,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    Job(
        name="load-forecast",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=forecasts.prepare_forecast,
        enabled=market_exists,
        follows="hourly-load",
    ),
    Job(
        name="actual-load",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=actuals.prepare_actual_load,
        enabled=market_exists,
        follows="hourly-load",
    ),
    Job(
        name="rmr-services",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=actuals.prepare_rmr_services,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    Job(
        name="conditions",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=conditions.prepare_conditions,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    Job(
        name="reserve-errors",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=reserve_errors.prepare_errors,
        enabled=market_exists,
        follows="hourly-load",
    ),
    Job(
        name="ordc-upkeep",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=ordc.prepare_upkeep,
        enabled=market_exists,
        follows="reserve-errors",
    ),
    # What lowers the offer caps. The DAM that follows must see it.
    Job(
        name="emergency-cap",
        lane=Lane.REPORTS,
        every=SETTLEMENT_INTERVAL,
        prepare=emergency.prepare_emergency_cap,
        enabled=emergency.can_apply,
        follows=SETTLEMENT_JOB,
    ),
    Job(
        name=CAPS_JOB,
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=prepare_caps,
        enabled=market_exists,
        follows=SETTLEMENT_JOB,
    ),
    # The day-ahead process: whichever of its steps is due, the HRUC, and its own deadlines.
    Job(
        name=obligations.OBLIGATIONS_JOB,
        lane=Lane.DAYAHEAD,
        every=SCED_INTERVAL,
        prepare=obligations.prepare_obligations,
        enabled=market_exists,
        expires=True,
    ),
    Job(
        name=dayahead.STEPS_JOB,
        lane=Lane.DAYAHEAD,
        every=SCED_INTERVAL,
        prepare=partial(dayahead.prepare_step, dayahead_monitor.check_prices),
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name=expiring.JOB,
        lane=Lane.DAYAHEAD,
        every=SETTLEMENT_INTERVAL,
        prepare=expiring.prepare_cancelling,
        enabled=expiring.is_needed,
        expires=True,
    ),
    Job(
        name="hruc",
        lane=Lane.DAYAHEAD,
        every=HOUR,
        prepare=dayahead.prepare_hruc,
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    Job(
        name=CLOCK_JOB,
        lane=Lane.REPORTS,
        every=SCED_INTERVAL,
        prepare=partial(deviations.prepare_clock, CLOCK_JOB),
        enabled=market_exists,
        follows=SCED_JOB,
        expires=True,
    ),
    # Settlement's inputs, and then statements. Each turn of those does all that is owed.
    Job(
        name=settlement_feed.SETTLEMENT_FEED_JOB,
        lane=Lane.DELIVERY,
        every=HOUR,
        prepare=settlement_feed.prepare_settlement_feed,
        enabled=feed.demo_exists,
    ),
    Job(
        name=issuing.STATEMENTS_JOB,
        lane=Lane.DELIVERY,
        every=HOUR,
        prepare=issuing.prepare_statements,
        enabled=market_exists,
        expires=True,
    ),
    Job(
        name=estimates.ESTIMATES_JOB,
        lane=Lane.DELIVERY,
        every=HOUR,
        prepare=estimates.prepare_estimates,
        enabled=market_exists,
        follows=SETTLEMENT_JOB,
        expires=True,
    ),
    Job(
        name="correction-dollars",
        lane=Lane.DELIVERY,
        every=SETTLEMENT_INTERVAL,
        prepare=updating.prepare_updates,
        enabled=market_exists,
        follows=SETTLEMENT_JOB,
        expires=True,
    ),
    Job(
        name=upkeep.JOB,
        lane=Lane.DELIVERY,
        every=HOUR,
        prepare=upkeep.prepare_upkeep,
        enabled=market_exists,
        follows=issuing.STATEMENTS_JOB,
        expires=True,
    ),
    # These look every hour for whatever they owe.
    Job(
        name="monthly-summary",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=monthly.prepare_summary,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    Job(
        name="disclosure",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=sixty_days.prepare_disclosure,
        enabled=market_exists,
        follows=SCED_JOB,
    ),
    Job(
        name="retention",
        lane=Lane.REPORTS,
        every=HOUR,
        prepare=retention.prepare_pruning,
        enabled=retention.is_on,
        expires=True,
    ),
]

OUTBOX = Courier([EmailTray(), delivering.AlertTray()])


def _tidy_up(now: datetime) -> None:
    """Drop what is kept only for a while. It is little work, so it shares one thread."""
    delivering.forget_old(now)
    forget_old_answers(now)
    forget_held_files()


# Each chore has a thread of its own, so that no notice waits for prices to be read.
_CHORES: dict[Lane, list[Chore]] = {
    Lane.HISTORY: [
        on_market_time(stories.tell_stories),
        mirror.keep_current,
        on_market_time(proposals.work_out_waiting),
        on_market_time(granting.work_out_waiting_grant),
    ],
    Lane.DELIVERY: [
        on_market_time(matching.match_notices),
        on_market_time(matching.match_postings),
        address_mailings,
        OUTBOX.deliver,
        _tidy_up,
    ],
}

SCHEDULE = JobSchedule(
    jobs=_JOBS,
    chores=_CHORES,
    backlogs={Lane.STUDIES: take_piece},
    if_a_job_keeps_failing=tell_staff_of_failures,
)
