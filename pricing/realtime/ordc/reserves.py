"""Counting the On-Line and Off-Line reserves after a SCED run, by the ORDC methodology."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pricing.offers.loads import LoadState, LoadStatus
from pricing.offers.resources import ResourceKind, ResourceState, Status
from pricing.realtime.inputs import LoadReserves
from pricing.rules.parameters import Rules


@dataclass(frozen=True, kw_only=True)
class Reserves:
    """The system's reserves and their parts in MW, under the names of report NP6-323."""

    rtolcap: float  # On-Line reserves
    rtoffcap: float  # Off-Line reserves
    rtolhsl: float  # HSL of the On-Line Resources that count
    rtbp: float  # their Base Points
    rtclrcap: float  # reserves of Controllable Load Resources
    rtclrreg: float  # their Reg-Up
    rtclrbp: float  # their Base Points
    rtclrlsl: float  # their Low Power Consumption
    rtclrns: float  # their Non-Spin
    rtnclrrrs: float  # Responsive Reserve of other Load Resources
    rtolnsrs: float  # Non-Spin on On-Line Resources
    rtcst30hsl: float  # HSL of Off-Line Resources that can start within 30 minutes
    rtoffnshsl: float  # HSL of Off-Line Resources that carry Non-Spin


def with_load_resources(
    totals: LoadReserves, base_points_mw: Iterable[tuple[LoadState, float]]
) -> LoadReserves:
    """Add Load Resources to the totals, each at its Base Point or else its consumption."""
    for state, mw in base_points_mw:
        telemetry = state.telemetry
        if state.is_dispatched:
            totals = replace(
                totals,
                clr_base_point_mw=totals.clr_base_point_mw + mw,
                clr_lpc_mw=totals.clr_lpc_mw + telemetry.lpc_mw,
                clr_non_spin_mw=totals.clr_non_spin_mw + telemetry.non_spin_mw,
            )
        elif telemetry.rrs_mw and telemetry.status is not LoadStatus.OUTL:
            totals = replace(totals, rrs_mw=totals.rrs_mw + max(mw - telemetry.lpc_mw, 0.0))
    return totals


def reserves_after(
    base_points_mw: Iterable[tuple[ResourceState, float]],
    loads: LoadReserves,
    *,
    shortage_mw: float,
    prc_mw: float,
    rules: Rules,
) -> Reserves:
    """Count the reserves that are left once every Resource is at its Base Point.

        RTOLCAP  = RTOLHSL − RTBP + RTCLRCAP + RTNCLRRRS − RTOLNSRS − under-generation
        RTOFFCAP = RTCST30HSL + RTOFFNSHSL + RTCLRNS + RTOLNSRS

    RTOFFCAP is zero once Physical Responsive Capability is down to the EEA1 level, 6.5.7.3(12).
    """
    hsl_mw = 0.0
    dispatched_mw = 0.0
    online_non_spin_mw = 0.0
    offline_non_spin_mw = 0.0
    cold_start_mw = 0.0
    for state, base_point_mw in base_points_mw:
        telemetry = state.telemetry
        if _counts_online(state, rules):
            hsl_mw += telemetry.hsl_mw
            dispatched_mw += base_point_mw
            online_non_spin_mw += telemetry.non_spin_mw
        elif telemetry.status is Status.OFFNS:
            offline_non_spin_mw += telemetry.hsl_mw
        elif _can_start_in_30_minutes(state):
            cold_start_mw += telemetry.hsl_mw

    curtailable_mw = loads.clr_base_point_mw - loads.clr_lpc_mw
    clr_mw = curtailable_mw - loads.clr_non_spin_mw + loads.clr_reg_up_mw
    online_mw = hsl_mw - dispatched_mw + clr_mw + loads.rrs_mw - online_non_spin_mw
    offline_mw = cold_start_mw + offline_non_spin_mw + loads.clr_non_spin_mw + online_non_spin_mw
    in_emergency = prc_mw <= rules.eea1_prc_mw
    discount = rules.reserve_discount_factor
    return Reserves(
        rtolcap=discount * online_mw - max(shortage_mw, 0.0),
        rtoffcap=0.0 if in_emergency else discount * offline_mw,
        rtolhsl=discount * hsl_mw,
        rtbp=discount * dispatched_mw,
        rtclrcap=discount * clr_mw,
        rtclrreg=discount * loads.clr_reg_up_mw,
        rtclrbp=discount * loads.clr_base_point_mw,
        rtclrlsl=discount * loads.clr_lpc_mw,
        rtclrns=discount * loads.clr_non_spin_mw,
        rtnclrrrs=discount * loads.rrs_mw,
        rtolnsrs=discount * online_non_spin_mw,
        rtcst30hsl=discount * cold_start_mw,
        rtoffnshsl=discount * offline_non_spin_mw,
    )


def _counts_online(state: ResourceState, rules: Rules) -> bool:
    """Whether a Generation Resource's room above its Base Point counts as On-Line reserves."""
    resource = state.resource
    status = state.telemetry.status
    if not status.is_dispatched or status in (Status.ONTEST, Status.SHUTDOWN):
        return False
    if resource.kind is ResourceKind.NUCLEAR:
        return False
    if resource.kind is ResourceKind.SOLAR and not rules.reserves_count_solar:
        return False
    if (status is Status.ONRUC or resource.is_rmr) and not rules.reserves_count_ruc_and_rmr:
        return False
    if status is Status.STARTUP:
        return state.telemetry.non_spin_mw > 0
    return not state.telemetry.is_under(rules.reserve_least_share_of_lsl)


def _can_start_in_30_minutes(state: ResourceState) -> bool:
    is_off = state.telemetry.status is Status.OFF
    resource = state.resource
    return is_off and resource.cold_starts_in_30_minutes and not resource.kind.is_intermittent
