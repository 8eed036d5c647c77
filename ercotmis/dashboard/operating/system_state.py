"""What an operator needs to see at a glance: how the market is running, and what waits on whom."""

from datetime import datetime, timedelta
from typing import Any

import polars as pl
from django.db.models import Count, Q

from ercotmis.core.clock.reading import as_real
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.overdue import overdue_jobs, unserved_lanes
from ercotmis.core.outbox.emails import outbox_trouble
from ercotmis.dashboard.day_design import lower_cap
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.services.prices import cover_of_plan, quotes, with_adders
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime import console
from ercotmis.markets.realtime.models import Instruction, Measure, ScedRun
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.notices.models import FuelRequest, Notice
from ercotmis.mis.notices.traders import without_email
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.query import Filters, no_rows, read
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import design_name_on, rules_at
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import SCED_INTERVAL, operating_day

_RUNS_SHOWN = 12
_ENDED_MEASURES_SHOWN = 10
_NEXT_RUN_WITHIN = SCED_INTERVAL + timedelta(minutes=1)
_ACRONYMS = ("sced", "hruc", "ordc", "rmr", "dam")
_STOPPED_WITHOUT = {
    Lane.REALTIME: "SCED and settlement",
    Lane.REPORTS: "Projections and hourly postings",
    Lane.DAYAHEAD: "The DAM, SASM and HRUC",
    Lane.HISTORY: "History and long previews",
    Lane.DELIVERY: "Statements, email and webhooks",
}


def system_state(user: User, now: datetime) -> dict[str, Any]:
    """Gather the control room's state, for its template."""
    return {
        **_runs(user, now),
        **_deployments(now),
        **_measures(now),
        **_unanswered(now),
        **_jobs(now),
        "notices": Notice.objects.active(now)
        .gravest_first()
        .annotate(calls=Count("hotline_calls")),
    }


def last_solved_run(now: datetime) -> ScedRun | None:
    """Give the latest run that reached a solution."""
    return ScedRun.objects.current().filter(timestamp__lte=now, outcome=RunOutcome.SOLVED).last()


def figures_of(run: ScedRun, user: User) -> dict[str, Any]:
    """Gather a run's posted adders, reserves and deployed MW, by column name."""
    figures: dict[str, Any] = {}
    for report in (public.ADDERS_AND_RESERVES, public.DEPLOYMENTS):
        for row in _rows_of(run, report, user).to_dicts():
            figures |= row
    if design_name_on(operating_day(run.timestamp)) != CO_OPTIMIZED:
        return figures
    return figures | {"co_optimized": True, "cover": cover_of_plan(View(user), run.timestamp)}


def _rows_of(run: ScedRun, report: Report, user: User) -> pl.DataFrame:
    span = Filters(start=run.timestamp, end=run.timestamp + timedelta.resolution)
    return read(report, user, span)


def _runs(user: User, now: datetime) -> dict[str, Any]:
    """The latest runs, and the figures of the last that solved: a failed one has only copies."""
    runs = list(ScedRun.objects.current().filter(timestamp__lte=now).reverse()[:_RUNS_SHOWN])
    state = {
        "runs": runs,
        "co_optimized": design_name_on(operating_day(now)) == CO_OPTIMIZED,
        "is_run_late": bool(runs) and now - runs[0].timestamp > _NEXT_RUN_WITHIN,
    }
    solved = last_solved_run(now)
    if not solved:
        return state
    figures = figures_of(solved, user)
    prc_mw = figures.get("PRC")
    emergency_prc_mw = rules_at(now).eea1_prc_mw
    binding = _rows_of(solved, public.SHADOW_PRICES, user).filter(pl.col("shadowPrice") > 0)
    if figures.get("co_optimized"):
        state |= _service_prices(solved, user, now)
    return state | {
        "solved": solved,
        "figures": figures,
        "emergency_prc_mw": emergency_prc_mw,
        "is_in_emergency": prc_mw is not None and prc_mw <= emergency_prc_mw,
        "binding": binding.sort("shadowPrice", descending=True).to_dicts(),
        "violated_count": binding.filter(pl.col("violatedMW") > 0).height,
    }


def _service_prices(run: ScedRun, user: User, now: datetime) -> dict[str, Any]:
    view = View(user)
    adders = _rows_of(run, public.ADDERS_AND_RESERVES, user)
    mcpcs = with_adders(_rows_of(run, SCED_MCPCS, user), adders)
    return {"mcpcs": quotes(view, mcpcs, no_rows(INTERVAL_MCPCS)), "cap": lower_cap(view, now)}


def _deployments(now: datetime) -> dict[str, Any]:
    not_over = console.deployment_orders().filter(Q(over_at=None) | Q(over_at__gt=now))
    rows = [deployment_row(order) for order in not_over]
    deployed = [row for row in rows if row["state"] == "deployed"]
    return {
        "deployments": rows,
        "deployed_count": len(deployed),
        "deployed_mw": sum(row["mw"] or 0 for row in deployed),
    }


def deployment_row(order: DeploymentOrder) -> dict[str, Any]:
    """Describe a deployment for a table."""
    return {**console.OrderSerializer(order).data, "order": order}


def _measures(now: datetime) -> dict[str, Any]:
    measures = Measure.objects.select_related("issued_by").order_by("-pk")
    counted = measures.annotate(
        sent=Count("instructions"), acknowledged=Count("instructions__acknowledged_at")
    )
    standing = counted.filter(ends_at__gt=now)
    ended = counted.filter(ends_at__lte=now)[:_ENDED_MEASURES_SHOWN]
    return {"measures": [(each, each.state(now)) for each in (*standing, *ended)]}


def _unanswered(now: datetime) -> dict[str, Any]:
    """What QSEs have yet to acknowledge or answer, oldest first."""
    instructions = list(Instruction.objects.waiting(now).select_related("measure").reverse())
    requests = list(FuelRequest.objects.waiting(now).select_related("notice").reverse())
    qses = {each.qse_id for each in instructions} | {each.qse_id for each in requests}
    return {
        "instructions": instructions,
        "fuel_requests": requests,
        "unanswered_count": len(instructions) + len(requests),
        "without_email": without_email(qses),
    }


def _jobs(now: datetime) -> dict[str, Any]:
    overdue = [(_job_title(each.job), each) for each in overdue_jobs(now)]
    lanes = unserved_lanes(as_real(now), has_market=market_exists())
    stopped = dict(_STOPPED_WITHOUT)
    if Lane.DAYAHEAD in lanes and design_name_on(operating_day(now)) == CO_OPTIMIZED:
        stopped[Lane.DAYAHEAD] = "The DAM and HRUC"
    return {
        "overdue_jobs": overdue,
        "stopped_work": [(stopped[lane], lane.value) for lane in lanes],
        "delayed_emails": outbox_trouble(as_real(now)).delayed_count,
    }


def _job_title(name: str) -> str:
    """Write a job's name, such as `ordc-upkeep`, as "ORDC upkeep"."""
    title = " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("-"))
    return title[:1].upper() + title[1:]
