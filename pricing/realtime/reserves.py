"""On-Line and Off-Line reserves after a SCED run, by the ORDC methodology."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pricing.offers.loads import LoadState, LoadStatus
from pricing.offers.resources import ResourceKind, ResourceState, Status
from pricing.rules.parameters import Rules


@dataclass(frozen=True, kw_only=True)
class LoadReserves:
    """Totals for Load Resources. As an input, for those with no telemetry of their own."""

    clr_base_point_mw: float = 0.0
    clr_lpc_mw: float = 0.0
    clr_reg_up_mw: float = 0.0
    clr_non_spin_mw: float = 0.0
    rrs_mw: float = 0.0  # consumption above LPC, of non-controllable ones carrying RRS


@dataclass(frozen=True, kw_only=True)
class Reserves:
    """MW, under the names of report NP6-323."""

    rtolcap: float
    rtoffcap: float
    rtolhsl: float
    rtbp: float
    rtclrcap: float
    rtclrreg: float
    rtclrbp: float
    rtclrlsl: float
    rtclrns: float
    rtnclrrrs: float
    rtolnsrs: float
    rtcst30hsl: float
    rtoffnshsl: float


def with_load_resources(
    totals: LoadReserves, base_points_mw: Iterable[tuple[LoadState, float]]
) -> LoadReserves:
    """Add Load Resources, each at its Base Point or else its consumption."""
    for state, mw in base_points_mw:
        t = state.telemetry
        if state.is_dispatched:
            totals = replace(
                totals,
                clr_base_point_mw=totals.clr_base_point_mw + mw,
                clr_lpc_mw=totals.clr_lpc_mw + t.lpc_mw,
                clr_non_spin_mw=totals.clr_non_spin_mw + t.non_spin_mw,
            )
        elif t.rrs_mw and t.status is not LoadStatus.OUTL:
            totals = replace(totals, rrs_mw=totals.rrs_mw + max(mw - t.lpc_mw, 0.0))
    return totals


def reserves_after(
    base_points_mw: Iterable[tuple[ResourceState, float]],
    loads: LoadReserves,
    *,
    shortage_mw: float,
    prc_mw: float,
    rules: Rules,
) -> Reserves:
    """RTOLCAP = RTOLHSL − RTBP + RTCLRCAP + RTNCLRRRS − RTOLNSRS − under-generation.

    RTOFFCAP = RTCST30HSL + RTOFFNSHSL + RTCLRNS + RTOLNSRS, or zero from the EEA1 level down.
    """
    hsl = dispatched = non_spin = cold_start = offline_non_spin = 0.0
    for state, base_point_mw in base_points_mw:
        resource, telemetry = state.resource, state.telemetry
        if _counts_online(state, rules):
            hsl += telemetry.hsl_mw
            dispatched += base_point_mw
            non_spin += telemetry.non_spin_mw
        elif telemetry.status is Status.OFFNS:
            offline_non_spin += telemetry.hsl_mw
        elif telemetry.status is Status.OFF and not resource.kind.is_intermittent:
            cold_start += telemetry.hsl_mw * resource.cold_starts_in_30_minutes

    clr = loads.clr_base_point_mw - loads.clr_lpc_mw - loads.clr_non_spin_mw + loads.clr_reg_up_mw
    online = hsl - dispatched + clr + loads.rrs_mw - non_spin
    offline = cold_start + offline_non_spin + loads.clr_non_spin_mw + non_spin
    discount = rules.reserve_discount_factor
    return Reserves(
        rtolcap=discount * online - max(shortage_mw, 0.0),
        rtoffcap=discount * offline if prc_mw > rules.eea1_prc_mw else 0.0,
        rtolhsl=discount * hsl,
        rtbp=discount * dispatched,
        rtclrcap=discount * clr,
        rtclrreg=discount * loads.clr_reg_up_mw,
        rtclrbp=discount * loads.clr_base_point_mw,
        rtclrlsl=discount * loads.clr_lpc_mw,
        rtclrns=discount * loads.clr_non_spin_mw,
        rtnclrrrs=discount * loads.rrs_mw,
        rtolnsrs=discount * non_spin,
        rtcst30hsl=discount * cold_start,
        rtoffnshsl=discount * offline_non_spin,
    )


def _counts_online(state: ResourceState, rules: Rules) -> bool:
    resource, telemetry, status = state.resource, state.telemetry, state.telemetry.status
    if not status.is_dispatched or status in (Status.ONTEST, Status.SHUTDOWN):
        return False
    if resource.kind is ResourceKind.NUCLEAR:
        return False
    if resource.kind is ResourceKind.SOLAR and not rules.reserves_count_solar:
        return False
    if (status is Status.ONRUC or resource.is_rmr) and not rules.reserves_count_ruc_and_rmr:
        return False
    if status is Status.STARTUP:
        return telemetry.non_spin_mw > 0
    return not telemetry.is_under(rules.reserve_least_share_of_lsl)
