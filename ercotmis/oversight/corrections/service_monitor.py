"""The monitor's checks of a co-optimized run: its MCPCs, its awards and its batteries."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import polars as pl

from ercotmis.markets.realtime.cooptimized import capped_lmps, parts
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.markets.realtime.reports.public import SYSTEM_LAMBDA
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Check
from ercotmis.oversight.corrections.realtime.received import ReceivedByRun, misfit_awards
from pricing import ScedInputs
from pricing.network.settlement_points import PointType, point_types
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service

_SOC_TOLERANCE_MWH = 1.0  # and 5% of MaxSOC
_SOC_TOLERANCE_SHARE = 0.05


def findings(
    run: ScedRun, received: ReceivedByRun, lmps: pl.DataFrame
) -> Iterator[tuple[Check, str]]:
    """Check what one run posted of its services and caps. `lmps` are its rows of NP6-788.

    Held prices never called for their run's awards, and its offers did not set them.
    """
    time = run.timestamp
    posted = posted_tables([*parts.REPORTS, SYSTEM_LAMBDA], time, time + timedelta.resolution)
    checks = [(Check.AWARDS, award_faults(time, posted, received))]
    if run.priced_by == time:
        checks += [
            (Check.PARTS, mcpc_parts(posted)),
            (Check.PARTS, _lmp_caps(run, posted, lmps)),
            (Check.AWARDS, awards_against_prices(time, posted, received, lmps)),
        ]
    return ((check, each) for check, found in checks for each in found)


def _lmp_caps(run: ScedRun, posted: Tables, lmps: pl.DataFrame) -> Iterator[str]:
    rules = run.stored_rules()
    system_lambda = capped_lmps.solved_lambda(posted)
    types = point_types(run.network_model.network)
    for point, lmp, uncapped in lmps["settlementPoint", "LMP", "uncappedLMP"].iter_rows():
        is_node = types[point] is PointType.RESOURCE_NODE
        least, most = capped_lmps.bounds(uncapped, system_lambda, rules, is_one_bus=is_node)
        if not least <= lmp <= most:
            nearest = min(max(lmp, least), most)
            yield f"{point} is at {lmp:,.2f}, but its uncapped LMP and the cap give {nearest:,.2f}."


def mcpc_parts(posted: Tables) -> Iterator[str]:
    """Each uncapped MCPC must be that of the demand curve or the offer that set it."""
    rows = posted[SCED_MCPCS].join(parts.mcpcs_from_margins(posted), SCED_MCPCS.row_key)
    wrong = rows.filter((pl.col("uncappedMCPC") - pl.col("given")).abs() > pl.col("rounding"))
    for code, mcpc, given in wrong["ASType", "uncappedMCPC", "given"].iter_rows():
        yield (
            f"The MCPC of {Service(code).label} is {mcpc:,.2f} before its cap, but the curve or"
            f" offer that set it gives {given:,.2f}."
        )


def award_faults(time: datetime, posted: Tables, received: ReceivedByRun) -> Iterator[str]:
    """Awards must add up, and leave room for the Base Point that came with them."""
    yield from (fault.text for fault in parts.award_faults(posted))
    sent = received.sent.get(time, {})
    for name in received.holders.get(time, {}):
        if name in sent and not sent[name].has_room_for_awards:
            yield (
                f"{name} cannot keep up its awards at a Base Point of"
                f" {sent[name].base_point_mw:,.1f} MW."
            )


def awards_against_prices(
    time: datetime, posted: Tables, received: ReceivedByRun, lmps: pl.DataFrame
) -> Iterator[str]:
    """Each MCPC must pay for every award of its service."""
    rows = posted[SCED_MCPCS]["ASType", "uncappedMCPC"].iter_rows()
    mcpcs = {Service(code): float(mcpc) for code, mcpc in rows}
    holders = received.holders.get(time, {})
    uncapped = lmps["settlementPoint", "uncappedLMP"].iter_rows()
    at_points = {point: float(lmp) for point, lmp in uncapped}
    for name, service in misfit_awards(holders, received.sent.get(time, {}), at_points, mcpcs):
        yield (
            f"{name} was awarded {holders[name].awards[service].mw:,.1f} MW of {service.label} at"
            f" an MCPC of {mcpcs[service]:,.2f}, which is less than it costs."
        )


def impossible_charges(inputs: ScedInputs, previous: ScedInputs | None) -> Iterator[str]:
    """A battery cannot be well over full, or fill or empty faster than its limits allow."""
    earlier = (
        {each.resource.name: each.telemetry for each in previous.resources} if previous else {}
    )
    hours = (inputs.timestamp - previous.timestamp) / HOUR if previous else 0.0
    for state in inputs.resources:
        name = state.resource.name
        now = state.telemetry
        if now.soc_mwh is None:
            continue
        most_mwh = now.max_soc_mwh
        tolerance_mwh = _SOC_TOLERANCE_MWH + _SOC_TOLERANCE_SHARE * (most_mwh or now.soc_mwh)
        then = earlier.get(name)
        if most_mwh is not None and now.soc_mwh > most_mwh + tolerance_mwh:
            yield f"{name} holds {now.soc_mwh:,.1f} MWh with a MaxSOC of {most_mwh:,.1f} MWh."
        elif then and then.soc_mwh is not None:
            fastest_mw = max(then.hsl_mw, now.hsl_mw, -then.lsl_mw, -now.lsl_mw)
            if abs(now.soc_mwh - then.soc_mwh) > fastest_mw * hours + tolerance_mwh:
                yield f"{name} went from {then.soc_mwh:,.1f} to {now.soc_mwh:,.1f} MWh in one run."
