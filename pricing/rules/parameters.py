"""The dated parameters of the market. Formulas take a `Rules`, never a literal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pricing.errors import InvalidInput
from pricing.rules import cap_categories as caps
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.lower_caps import LOW_CAP_SWITCH, lowered_values
from pricing.rules.services import ORIGINAL_SERVICES, Service
from pricing.rules.system_size import SCALE_RULE, SCALED_RULES

_MOST_MITIGATION_EPSILON = 0.01  # 6.5.7.3(10)(b)(i)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Every parameter in force on one Operating Day. Prices are $/MWh."""

    offer_cap: float
    offer_floor: float
    most_offer_points: int
    least_offer_mw: float
    proxy_step_mw: float
    proxy_step_price: float
    mitigated_offer_floors: tuple[tuple[str, float], ...]
    mitigation_epsilon: float

    under_generation_penalty: tuple[tuple[float, float], ...]  # (up to MW, price)
    over_generation_penalty: float
    base_case_shadow_price_cap: float
    contingency_shadow_price_caps: tuple[float, float, float]  # under, within, over the band
    contingency_cap_band_kv: tuple[float, float]

    dispatch_minutes: float
    regulation_ramp_minutes: float
    hasl_deducts_non_frequency_responsive: bool

    cct_eci_limit: float
    cct_shift_factor: float
    cct_share_of_largest_shift_factor: float
    cct_dme_share: float

    ordc_in_force: bool
    voll: float
    minimum_contingency_mw: float
    reserve_error_mw: tuple[tuple[float, float], ...]  # (μ with its shift, σ) by hour ending
    half_hour_error_scale: tuple[float, float]  # of μ and σ
    online_reserve_weight: float
    reliability_factor: float
    rtorpa_floors: tuple[tuple[float, float], ...]  # (RTOLCAP up to MW, floor)
    eea1_prc_mw: float
    reserve_discount_factor: float
    reserve_least_share_of_lsl: float
    reserves_count_solar: bool
    reserves_count_ruc_and_rmr: bool

    settlement_price_floor: float
    meter_least_weight_mw: float

    hold_minutes: float
    hold_for_whole_watch: bool
    real_time_final: tuple[int, int]  # Business Days after the Operating Day, and the hour
    dam_final: tuple[int, int]
    board_notice_days: int
    dam_board_notice_days: int | None
    observes_king_day: bool
    significant_node_change: float
    significant_zone_or_hub_change: float
    significant_real_time_count: int
    significant_dam_count: int
    significant_metered_dollars: float
    board_significance: tuple[tuple[float, float], ...]  # (share of a day's statement, dollars)

    # Runs store their rules, so a parameter added later needs a default: the value that
    # prices the runs stored without it as they were priced.
    market_design: str = ORDC  # how real time is solved, priced and reported
    system_scale: float = 1.0  # the rulebook has already multiplied ERCOT's MW by it
    pricing_run_minutes: float = 60.0
    pricing_run_least_share_of_lsl: float = 0.95
    ruc_offer_floor: float = 1500.0
    load_resource_ramp_minutes: float = 10.0
    load_resource_bid_prices: tuple[float, float] = (300.0, 700.0)  # of the first and last MW
    load_resource_restoration_hours: float = 3.0
    ers_restoration_hours: float = 10.0

    # A kind's Mitigated Offer Floor is raised by its heat rate here times the fuel price.
    mitigated_floor_heat_rates: tuple[tuple[str, float], ...] = ()  # (kind, MMBtu/MWh)
    fuel_index_price: float = 0.0  # $/MMBtu

    regulation_payback_minutes: float = 30.0
    most_regulation_offset_mw: float = 250.0
    projection_intervals: int = 3
    major_change_mw: float = 100.0

    # Under co-optimization `offer_cap` is the DAM's alone, and real time has a cap of its own.
    real_time_offer_cap: float = 2000.0
    real_time_cap_starts: tuple[int, int] = (14, 30)  # for service offers, on the day before
    shortage_penalty_margin: float = 4052.01  # over VOLL plus the real-time cap
    caps_only_lmps_over_voll: bool = False  # otherwise every LMP falls with System Lambda
    intermittent_proxy_price: float = 1500.0  # of the last MW of wind or solar with no curve
    most_service_offer_blocks: int = 5
    least_service_offer_mw: float = 0.1
    proxy_service_share_of_plan: float = 0.95  # where its demand curve prices a proxy offer
    most_proxy_service_floor: float = 2000.0
    ruc_service_offer_floor: float = 250.0
    relay_load_shares: tuple[float, float] = (0.6, 0.5)  # of the plans for RRS and ECRS
    storage_hours: tuple[float, float, float, float] = (0.5, 0.5, 1.0, 4.0)  # Reg, RRS, ECRS, NSPIN
    co_optimized_dam_final: tuple[int, int] = (2, 10)  # takes the place of `dam_final`
    round_trip_efficiency: float = 0.85  # of storage that registered none

    demand_curve_error_mw: tuple[float, float] = (675.0, 1524.0)  # μ and σ
    # Each of these three is for Reg-Up, RRS and ECRS. The last price is every service's least.
    demand_curve_block_shares: tuple[float, float, float] = (0.9, 0.9, 0.3)  # of the plan
    demand_curve_block_margins: tuple[float, float, float] = (4052.0, 2051.0, 50.0)  # over VOLL
    demand_curve_least_prices: tuple[float, float, float] = (250.0, 100.0, 15.0)
    demand_curve_least_blocks_mw: tuple[float, float] = (40.0, 10.0)  # of ECRS and Non-Spin
    demand_curve_merge_share: float = 0.1  # slices this close in price are one step

    low_offer_cap: float = 2000.0
    low_offer_cap_in_force: bool = False  # the rulebook then lowers the caps, to the year's end
    peaker_margin_threshold: float = 315_000.0  # $/MW in a calendar year
    peaker_heat_rate: float = 10.0  # MMBtu/MWh
    emergency_offer_cap: float = 2000.0
    emergency_cap_hours: tuple[int, int, int] = (12, 24, 24)  # at the cap, out of; then its length

    reserve_error_shift: float = 0.0  # standard deviations added to an estimated μ
    least_reserve_errors: int = 30  # hours in a season's time block, to estimate it
    ordc_posting_days: int = 20
    ordc_check_tolerance: float = 0.05
    methodology_posting_business_days: int = 2
    reliability_factor_notice_days: int = 7
    reliability_factor_posting_days: int = 2

    adjustment_period_opens_hour: int = 18  # on the day before
    adjustment_period_closes_minutes: int = 60  # before the Operating Hour
    cop_days: int = 7
    cop_open_in_real_time: bool = False
    disclosure_days: int = 60

    dam_starts: tuple[int, int] = (10, 0)  # hour and minute, on the day before
    dam_results_due: tuple[int, int] = (13, 30)
    dam_aborted_at: tuple[int, int] = (19, 0)
    next_day_hruc: tuple[int, int] = (18, 0)
    dam_gap: float = 0.005
    dam_time_limit_seconds: float = 90.0
    dam_distribution_days: int = 7
    insufficiency_wait_minutes: int = 30
    sasm_notice_minutes: int = 60  # from the Watch of an aborted DAM to X
    # After X: when submissions close, when the SASM runs, and when its results are due.
    sasm_minutes: tuple[int, int, int] = (30, 35, 45)
    # Of `ORIGINAL_SERVICES`, by position. Runs store these four numbers, so there is never a fifth.
    service_ramp_minutes: tuple[float, float, float, float] = (
        Service.REGUP.terms.response_minutes,
        Service.REGDN.terms.response_minutes,
        Service.RRS.terms.response_minutes,
        Service.NSPIN.terms.response_minutes,
    )
    rrs_share_of_hsl: float = 0.2
    similar_reactance_pu: float = 0.0005
    generic_startup_cost: float = 7200.0  # the flat cap; RUC's cost where there is no offer
    generic_min_energy_price: float = 50.0

    make_whole_caps: str = "flat"  # or "by-category"
    # Each is by category. A cap on energy is its price here, plus its heat rate × the gas price.
    generic_startup_caps: caps.ByCategory = caps.STARTUP_DOLLARS
    generic_min_energy_caps: caps.ByCategory = caps.MIN_ENERGY_PRICES
    generic_min_energy_heat_rates: caps.ByCategory = caps.MIN_ENERGY_HEAT_RATES
    generic_curve_caps: caps.ByCategory = caps.CURVE_PRICES
    generic_curve_heat_rates: caps.ByCategory = caps.CURVE_HEAT_RATES
    default_gas_price: float = 3.0  # $/MMBtu, on a day for which none was entered
    make_whole_least_minutes: tuple[float, float] = (1.0, 5.0)  # On-Line, and Off-Line for a start
    deviation_tolerance: tuple[float, float] = (0.05, 5.0)  # share of AABP, and least MW
    deviation_least_price: float = 20.0
    # These two apply only under co-optimization.
    storage_deviation_tolerance: tuple[float, float] = (0.03, 3.0)
    award_least_weight_mw: float = 0.001

    obligations_due: tuple[int, int] = (6, 0)  # hour and minute, on the day before
    trades_close: tuple[int, int] = (14, 30)  # on the day after
    dam_statement_business_days: int = 2
    real_time_statement_days: tuple[int, int, int] = (5, 55, 180)  # Initial, Final and True-Up
    statement_hour: int = 17
    dam_resettlement_threshold: tuple[float, float] = (0.02, 200.0)  # share of a day, and dollars
    dam_resettlement_sum_threshold: tuple[float, float] = (0.01, 5000.0)  # of smaller errors
    dam_resettlement_sum_days: int = 150  # over which they are added up
    real_time_resettlement_threshold: tuple[float, float] = (0.04, 400.0)
    resettlement_quiet_days: int = 20  # before a Final or True-Up

    dispute_filing_business_days: int = 10
    dispute_bar_business_days: int = 20  # before the True-Up
    dispute_released_data_days: int = 60  # after confidential data is made public
    dispute_timely_business_days: int = 15  # after the Initial, to be meant for the Final
    # For staff to ask for data, for the filer to send it, and for the filer to reject exceptions.
    dispute_step_business_days: tuple[int, int, int] = (7, 5, 10)
    dispute_adr_days: int = 45

    def __post_init__(self) -> None:
        if not 0 <= self.mitigation_epsilon <= _MOST_MITIGATION_EPSILON:
            raise InvalidInput(f"mitigation_epsilon must be 0 to {_MOST_MITIGATION_EPSILON}")
        if self.reliability_factor < 1:
            raise InvalidInput("reliability_factor must be at least 1")

    @property
    def is_co_optimized(self) -> bool:
        return self.market_design == CO_OPTIMIZED

    @property
    def sced_offer_cap(self) -> float:
        """The highest price that an offer may have in real time."""
        return self.real_time_offer_cap if self.is_co_optimized else self.offer_cap

    @property
    def sced_bid_cap(self) -> float:
        """The highest price that an RTM Energy Bid may have, 6.4.3.1."""
        return self.voll if self.is_co_optimized else self.offer_cap

    @property
    def shortage_penalty(self) -> float:
        """What a co-optimized SCED pays for a MW of demand that it leaves unmet."""
        return self.voll + self.real_time_offer_cap + self.shortage_penalty_margin

    def response_minutes(self, service: Service) -> float:
        """The time within which a Resource must be able to ramp to its award of a service.

        `service_ramp_minutes` gives it for the original four, and the table for any other.
        """
        by_rule = dict(zip(ORIGINAL_SERVICES, self.service_ramp_minutes, strict=True))
        return by_rule.get(service, service.terms.response_minutes)


@dataclass(frozen=True)
class DatedValue:
    """One parameter's value from an Operating Day on. `assumed` marks an unconfirmed one."""

    name: str
    since: date
    value: Any
    assumed: bool = False
    follows_scale: bool = False  # its MW are ERCOT's, and are multiplied by `system_scale`
    is_scaled: bool = False  # they have been, so it is no longer ERCOT's own value


class Rulebook:
    """Dated values, from which the rules of any Operating Day can be read."""

    def __init__(self, entries: Iterable[DatedValue]) -> None:
        self.entries = tuple(sorted(entries, key=lambda entry: entry.since))

    def with_values(self, values: Mapping[str, Any], since: date) -> "Rulebook":
        """Give this rulebook with some parameters changed from an Operating Day on."""
        changes = (DatedValue(name, since, value) for name, value in values.items())
        return Rulebook([*self.entries, *changes])

    def in_force(self, day: date) -> dict[str, DatedValue]:
        """The latest entry for each parameter; of two with one date, the later listed.

        ERCOT's MW are brought to the system's size. The low offer cap lowers other values while it
        is in force, and ends with its year.
        """
        entries = {entry.name: entry for entry in self.entries if entry.since <= day}
        entries |= _scaled(entries)
        switch = entries.get(LOW_CAP_SWITCH)
        if not (switch and switch.value):
            return entries
        if switch.since.year < day.year:
            lapsed = DatedValue(LOW_CAP_SWITCH, date(switch.since.year + 1, 1, 1), False)
            return entries | {LOW_CAP_SWITCH: lapsed}
        values = {name: entry.value for name, entry in entries.items()}
        for name, value in lowered_values(values, values["low_offer_cap"]).items():
            entries[name] = DatedValue(name, max(switch.since, entries[name].since), value)
        return entries

    def on(self, day: date) -> Rules:
        """Give the rules in force on an Operating Day."""
        return Rules(**{name: entry.value for name, entry in self.in_force(day).items()})


def _scaled(entries: Mapping[str, DatedValue]) -> dict[str, DatedValue]:
    """ERCOT's entries at the system's size. A market's own values are already in its own MW."""
    scale = entries.get(SCALE_RULE)
    if not scale or scale.value == 1:
        return {}
    return {
        name: replace(
            entry,
            since=max(entry.since, scale.since),
            value=resized(entry.value, scale.value),
            is_scaled=True,
        )
        for name, resized in SCALED_RULES.items()
        if (entry := entries[name]).follows_scale
    }
