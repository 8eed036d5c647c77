"""What an hour is settled from: its prices and quantities, each as it was posted.

The order of the entries never matters. A company's awards, paths, loads and trades at one place are
added up.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from pricing.offers.resources import ResourceKind
from pricing.rules.services import Service


class AwardedEnergy(NamedTuple):
    """Energy sold or bought in the DAM."""

    qse: str
    point: str
    mw: Decimal
    is_purchase: bool = False
    resource: str = ""  # of a Three-Part Supply Offer


class HeldPath(NamedTuple):
    """A PTP Obligation bought in the DAM, or a CRR."""

    holder: str
    source: str
    sink: str
    mw: Decimal
    is_option: bool = False  # only a CRR can be one


class AwardedService(NamedTuple):
    """An Ancillary Service sold in the DAM or a SASM."""

    qse: str
    resource: str  # "" for an AS-only award
    service: Service
    mw: Decimal
    mcpc: Decimal | None  # None if the price is missing
    sasm: str = ""  # its id, since two SASMs can buy for one hour at different prices


class ServiceDuty(NamedTuple):
    """A QSE's Ancillary Service Obligation, and what it arranged for itself, which may be more."""

    qse: str
    service: Service
    obligation_mw: Decimal
    self_arranged_mw: Decimal = Decimal(0)  # as the DAM counted it
    later_self_arranged_mw: Decimal | None = None  # in all, if that changed for a SASM

    @property
    def final_self_arranged_mw(self) -> Decimal:
        later_mw = self.later_self_arranged_mw
        return self.self_arranged_mw if later_mw is None else later_mw


class MakeWholePayment(NamedTuple):
    """An hour's part of a commitment period's DAMWAMT, and the figures that explain it."""

    qse: str
    resource: str
    point: str
    amount: Decimal
    sold_mw: Decimal
    period_cost: Decimal
    period_revenue: Decimal
    period_sold_mw: Decimal
    period_hours: int = 1  # the payment is spread evenly over them if nothing was sold
    estimated_from: str = ""


class DayAheadHour(NamedTuple):
    """One hour of the DAM. An hour that no DAM priced still has its CRRs and obligations."""

    start: datetime
    prices: Mapping[str, Decimal] | None  # DASPP by point; None if there was no DAM
    energy_awards: Sequence[AwardedEnergy] = ()
    ptp_obligations: Sequence[HeldPath] = ()
    crrs: Sequence[HeldPath] = ()
    service_awards: Sequence[AwardedService] = ()
    service_duties: Sequence[ServiceDuty] = ()
    make_whole_payments: Sequence[MakeWholePayment] = ()
    has_demand_curves: bool = False  # so the DAM may have bought more or less than the Plan


class MeteredEnergy(NamedTuple):
    """The energy through a settlement meter. It is negative if the site consumed on net."""

    qse: str
    meter: str
    point: str
    mwh: Decimal
    price: Decimal | None  # RTRMPR; None if it is missing
    zone: str = ""  # where the site is load when it consumes; with none, it pays at its node
    has_storage: bool = False
    resources: str = ""  # those behind it, joined by " + "
    estimated_from: str = ""


class ServedLoad(NamedTuple):
    """The load that a QSE served in a Load Zone."""

    qse: str
    zone: str
    mwh: Decimal
    estimated_from: str = ""


class ConfirmedTrade(NamedTuple):
    """Energy that one QSE sold to another, at a price that the market never learns."""

    buyer: str
    seller: str
    point: str
    mw: Decimal


class DispatchedOutput(NamedTuple):
    """What a Generation Resource was told to make, what it made, and what might excuse a gap."""

    qse: str
    resource: str
    point: str
    kind: ResourceKind
    aabp_mw: Decimal  # its mean ramped Base Point, plus the Regulation deployed
    twtg_mwh: Decimal  # its telemetered energy
    lsl_mw: Decimal = Decimal(0)
    is_rmr: bool = False
    was_testing_or_starting: bool = False  # ONTEST or STARTUP in any run
    had_emergency_base_point: bool = False
    was_always_curtailed: bool = False  # its Base Point was under its HDL in every run


class EmergencyPayment(NamedTuple):
    """A Resource's EMREAMT as it was posted, and the figures that explain it."""

    qse: str
    resource: str
    point: str
    amount: Decimal
    base_point_before_mw: Decimal  # BP
    instructed_mwh: Decimal  # AEBP
    metered_mwh: Decimal  # RTMG
    mean_offer_price: Decimal  # EBPWAPR
    price: Decimal  # RTSPP
    is_load: bool = False
    reading_mwh: Decimal | None = None  # of a meter that it has to itself; it replaces RTMG
    estimated_from: str = ""  # while such a meter has no reading


class EmergencyAwardPayment(NamedTuple):
    """A Resource's EMREAMT for its awards of one service. Only the co-optimized design has it."""

    qse: str
    resource: str
    service: str  # its code
    amount: Decimal
    award_mw: Decimal  # RTASAWD
    mean_offer_price: Decimal  # RTASWAPR
    mean_price: Decimal  # RTASPR


class HeldReserves(NamedTuple):
    """A QSE's reserves beyond its responsibility, and their prices. Only the ORDC design has it."""

    qse: str
    online_mwh: Decimal  # RTASOLIMB
    offline_mwh: Decimal  # RTASOFFIMB
    online_price: Decimal  # RTRSVPOR
    offline_price: Decimal  # RTRSVPOFF
    deployment_price: Decimal  # RTRDP


class ServiceRun(NamedTuple):
    """One service's price and awards in a SCED run. Only the co-optimized design has it."""

    seconds: Decimal  # for which the run stood in the interval
    price: Decimal  # its MCPC plus its adder
    awards_mw: Mapping[tuple[str, str], Decimal]  # by QSE and Resource


class ClearedService(NamedTuple):
    """An Ancillary Service as real time bought it during a Settlement Interval."""

    service: Service
    mcpc: Decimal | None  # the 15-minute price; None if it is missing
    runs: Sequence[ServiceRun]  # those that priced it
    estimated_from: str = ""  # what stands in for the runs' prices


class RealTimeInterval(NamedTuple):
    """One Settlement Interval."""

    start: datetime
    prices: Mapping[str, Decimal]  # RTSPP by point
    load_prices: Mapping[str, Decimal]  # RTSPPEW by Load Zone
    meters: Sequence[MeteredEnergy] = ()
    loads: Sequence[ServedLoad] = ()
    trades: Sequence[ConfirmedTrade] = ()
    outputs: Sequence[DispatchedOutput] = ()
    emergency_payments: Sequence[EmergencyPayment] = ()
    reserves: Sequence[HeldReserves] = ()
    had_failed_run: bool = False  # either of these excuses every Resource's deviation
    had_manual_rrs: bool = False
    services: Sequence[ClearedService] = ()
    emergency_award_payments: Sequence[EmergencyAwardPayment] = ()


class RealTimeHour(NamedTuple):
    """One hour of real time, with the positions that were taken for it a day ahead."""

    day_ahead: DayAheadHour  # the values of its prices are not used
    intervals: Sequence[RealTimeInterval]  # in order: all four, or the first few while it runs
    sasm_awards: Sequence[AwardedService] = ()

    @property
    def start(self) -> datetime:
        return self.day_ahead.start
