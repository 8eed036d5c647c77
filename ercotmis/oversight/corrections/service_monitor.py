"""The monitor's checks of a co-optimized run: its MCPCs, its awards and its batteries."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime.cooptimized import parts
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.realtime.received import Received, misfit_awards
from pricing import ScedInputs
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service

_SOC_TOLERANCE_MWH = 1.0  # and 5% of MaxSOC
_SOC_TOLERANCE_SHARE = 0.05


def service_tables(time: datetime) -> Tables:
    """Read all that one run posted of Ancillary Services."""
    return posted_tables(parts.REPORTS, time, time + timedelta.resolution)


def mcpc_parts(posted: Tables) -> Iterator[str]:
    """Each uncapped MCPC must be that of the demand curve or the offer that set it."""
    rows = posted[SCED_MCPCS].join(parts.mcpcs_from_margins(posted), SCED_MCPCS.row_key)
    wrong = rows.filter((pl.col("uncappedMCPC") - pl.col("given")).abs() > pl.col("rounding"))
    for code, mcpc, given in wrong["ASType", "uncappedMCPC", "given"].iter_rows():
        yield (
            f"The MCPC of {Service(code).label} is {mcpc:,.2f} before its cap, but the curve or"
            f" offer that set it gives {given:,.2f}."
        )


def award_faults(time: datetime, posted: Tables, received: Received) -> Iterator[str]:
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
    time: datetime, posted: Tables, received: Received, lmps: Mapping[str, Decimal]
) -> Iterator[str]:
    """Each MCPC must pay for every award of its service."""
    rows = posted[SCED_MCPCS]["ASType", "uncappedMCPC"].iter_rows()
    mcpcs = {Service(code): float(mcpc) for code, mcpc in rows}
    holders = received.holders.get(time, {})
    at_points = {point: float(lmp) for point, lmp in lmps.items()}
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
