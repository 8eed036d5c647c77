"""The job that looks at each run's prices for signs of error, 6.3(3). It only raises flags."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain
from statistics import median

import polars as pl

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.realtime import settlement
from ercotmis.markets.realtime.cooptimized import capped_lmps
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.held import runs_leading_to
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, changes, posted_rows, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.corrections import service_monitor
from ercotmis.oversight.corrections.models import Check, Flag
from ercotmis.oversight.corrections.realtime.received import ReceivedByRun, received_between, spells
from pricing import ScedInputs
from pricing.network.settlement_points import PointType, point_types
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_to
from pricing.rules.services import Service

SPIKE_LOOK_BACK = 3 * SCED_INTERVAL
_SPIKE = 100  # $/MWh, and also twice the usual price
_OUTPUT_TOLERANCE_MW = 10.0  # and 5% of HSL
_LOAD_JUMP = 0.10
_NAMED = 8
_HALF_CENT = Decimal("0.005")


def prepare_monitor(timestamp: datetime) -> Commit:
    """Check a run's prices, and those of any interval that has just ended."""
    run = ScedRun.objects.current().filter(timestamp=timestamp).first()
    flags = flags_for(PriceKind.REAL_TIME, _findings(run) if run else ())
    return lambda now: Flag.objects.bulk_create(flags)


def flags_for(kind: PriceKind, findings: Iterable[tuple[datetime, Check, str]]) -> list[Flag]:
    """Gather findings into one unsaved flag for each time and check."""
    found: defaultdict[tuple[datetime, Check], list[str]] = defaultdict(list)
    for time, check, finding in findings:
        found[time, check].append(finding)
    return [
        Flag(price_kind=kind, timestamp=time, check_failed=check, detail=_listed(each))
        for (time, check), each in found.items()
    ]


def is_spike(price: Decimal, usual: Decimal) -> bool:
    """Tell whether a price is off its usual level by over $100, and by over twice that level."""
    return abs(price - usual) > max(Decimal(_SPIKE), 2 * abs(usual))


def is_still_a_spike(timestamp: datetime) -> bool:
    """Tell whether a run stands out from those before it, at the prices that are posted now."""
    run = ScedRun.objects.current().filter(timestamp=timestamp).first()
    return not run or any(_spikes(run, _recent(public.POINT_LMPS, timestamp)))


def _recent(report: Report, time: datetime) -> pl.DataFrame:
    return posted_rows(report, time - SPIKE_LOOK_BACK, time + timedelta.resolution)


def _listed(findings: Sequence[str]) -> str:
    more = [f"And {len(findings) - _NAMED} more."] if len(findings) > _NAMED else []
    return "\n".join([*findings[:_NAMED], *more])


def _findings(run: ScedRun) -> Iterator[tuple[datetime, Check, str]]:
    time = run.timestamp
    if time == floor_to(time, SETTLEMENT_INTERVAL):
        start = time - SETTLEMENT_INTERVAL
        yield from ((start, Check.PARTS, each) for each in _interval_parts(start))
    if not run.priced_by:
        return
    recent = _recent(public.POINT_LMPS, time)
    own_lmps = recent.filter(pl.col(TIME) == utc(time))
    # Base Points and awards follow the prices that SCED solved to, before any cap.
    lmps = dict(own_lmps.select("settlementPoint", pl.coalesce("uncappedLMP", "LMP")).iter_rows())
    since = runs_leading_to(time)[0].timestamp if run.outcome == RunOutcome.FAILED else time
    received = received_between(since, time + timedelta.resolution)
    checks = {Check.BASE_POINTS: _base_points(run, lmps, received)}
    if run.priced_by == time:
        checks[Check.SPIKE] = _spikes(run, recent)
        checks[Check.PARTS] = _run_parts(run, lmps)
    if run.outcome == RunOutcome.SOLVED:
        last = (
            ScedRun.objects.current()
            .filter(timestamp=time - SCED_INTERVAL, outcome=RunOutcome.SOLVED)
            .first()
        )
        inputs = run.stored_inputs()
        previous = last.stored_inputs() if last else None
        checks[Check.STALE_TELEMETRY] = _stale(inputs, previous)
        checks[Check.IMPOSSIBLE_TELEMETRY] = chain(
            _impossible(inputs, previous), service_monitor.impossible_charges(inputs, previous)
        )
    yield from ((time, check, each) for check, findings in checks.items() for each in findings)
    if run.stored_rules().is_co_optimized:
        found = service_monitor.findings(run, received, own_lmps)
        yield from ((time, check, each) for check, each in found)


def _spikes(run: ScedRun, recent: pl.DataFrame) -> Iterator[str]:
    """At zones and hubs, and in MCPCs. A node's price can jump whenever a line binds."""
    types = point_types(run.network_model.network)
    wide = [name for name, kind in types.items() if kind is not PointType.RESOURCE_NODE]
    lmps = recent.filter(pl.col("settlementPoint").is_in(wide))
    yield from _spikes_in(lmps["settlementPoint", "LMP"])
    mcpcs = _recent(SCED_MCPCS, run.timestamp)
    if run.timestamp in mcpcs[TIME]:
        names = {service.value: f"The MCPC of {service.label}" for service in Service}
        yield from _spikes_in(mcpcs.select(pl.col("ASType").replace(names), "MCPC"))


def _spikes_in(prices: pl.DataFrame) -> Iterator[str]:
    """`prices` has a name and a price in each row, in time order."""
    series = prices.group_by(prices.columns[0], maintain_order=True).all()
    for name, (*earlier, price) in series.iter_rows():
        usual = median(earlier) if earlier else price
        if is_spike(price, usual):
            yield f"{name} is at {price:,.2f}, against {usual:,.2f} in the runs before."


def _stale(inputs: ScedInputs, previous: ScedInputs | None) -> Iterator[str]:
    def readings(each: ScedInputs) -> object:
        return each.load_mw, [state.telemetry for state in each.resources]

    if previous and readings(inputs) == readings(previous):
        yield "Every load and every Resource's telemetry is exactly as it was in the last run."


def _impossible(inputs: ScedInputs, previous: ScedInputs | None) -> Iterator[str]:
    for state in inputs.resources:
        telemetry = state.telemetry
        making = f"{state.resource.name} is making {telemetry.output_mw:,.1f} MW"
        if telemetry.output_mw > telemetry.hsl_mw * 1.05 + _OUTPUT_TOLERANCE_MW:
            yield f"{making} with an HSL of {telemetry.hsl_mw:,.1f} MW."
        elif telemetry.output_mw > _OUTPUT_TOLERANCE_MW and not telemetry.status.is_dispatched:
            yield f"{making} while {telemetry.status}."
    if previous:
        now_mw = sum(inputs.load_mw)
        then_mw = sum(previous.load_mw)
        if abs(now_mw - then_mw) > _LOAD_JUMP * abs(then_mw):
            yield f"The load went from {then_mw:,.0f} to {now_mw:,.0f} MW in one run."


def _run_parts(run: ScedRun, lmps: dict[str, Decimal]) -> Iterator[str]:
    """Each uncapped LMP must be System Lambda less congestion. The design checks its own prices."""
    rules = run.stored_rules()
    design = design_of(rules)
    parts = [public.SYSTEM_LAMBDA, secure.SHIFT_FACTORS, public.DEPLOYMENTS]
    just_after = run.timestamp + timedelta.resolution
    posted = posted_tables([*parts, *design.run_price_reports], run.timestamp, just_after)

    system_lambda = capped_lmps.solved_lambda(posted)
    part = pl.col("shiftFactor").cast(pl.Decimal(38, 12)) * pl.col("shadowPrice")
    by_point = posted[secure.SHIFT_FACTORS].group_by("settlementPoint").agg(part.sum())
    congestion = dict(by_point.iter_rows())
    for point, lmp in lmps.items():
        rebuilt = system_lambda - congestion.get(point, 0)
        if abs(lmp - rebuilt) > _HALF_CENT:
            yield f"{point} is at {lmp:,.2f}, but lambda and congestion give {rebuilt:,.2f}."
    yield from design.price_faults(run.timestamp, rules, posted)


def _interval_parts(start: datetime) -> Iterator[str]:
    """Each 15-minute price must be what its runs give."""
    posted = posted_tables(settlement.interval_price_reports(), start, start + SETTLEMENT_INTERVAL)
    if posted[public.SETTLEMENT_POINT_PRICES].is_empty():
        return
    for report, rebuilt in (settlement.settle_as_posted(start) or {}).items():
        if report not in posted:  # it holds amounts
            continue
        for row in changes(report, posted[report], rebuilt).iter_rows(named=True):
            place = f" at {row[report.key[0]]}" if report.key else ""
            wrong = [name for name in report.every_price if row[name] != row[name + BEFORE]]
            for name in wrong:
                yield f"The 15-minute {report.column(name).csv_name}{place} should be {row[name]}."


def _base_points(run: ScedRun, lmps: dict[str, Decimal], received: ReceivedByRun) -> Iterator[str]:
    time = run.timestamp
    just_after = run.timestamp + timedelta.resolution
    for spell in spells(time, just_after, received.sent, []):
        for name, resource in spell.sent.items():
            lmp = lmps.get(resource.settlement_point, 0)
            # Held prices never called for their run's Base Points.
            is_tested = name in spell.instructed or run.priced_by == time
            if is_tested and spell.is_inconsistent(name, float(lmp)):
                yield f"{name} was sent {spell.received_mw(name):,.1f} MW at a price of {lmp:,.2f}."
