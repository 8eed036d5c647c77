"""ERCOT's parameters, by date. The last value of each stays in force.

`market_design` is not dated here: a site co-optimizes only once its operator says so.
"""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields, replace
from datetime import date
from math import inf
from typing import Any

from pricing.rules.parameters import DatedValue, Rulebook, Rules
from pricing.rules.system_size import SCALED_RULES

_ALWAYS = date.min.isoformat()

# Their defaults only keep stored runs as they were, and are no day's value in the rulebook.
_DEFAULTS_OF_OLD_RUNS = ("make_whole_caps",)

_MITIGATED_OFFER_FLOORS = {
    "nuclear": -250.0, "hydro": -250.0, "storage": -250.0,
    "coal": -20.0, "combined_cycle": -20.0, "gas_steam": -20.0, "gas_turbine": -20.0,
    "wind": -100.0, "solar": -50.0, "other": -50.0,
}  # fmt: skip

_GAS_FLOOR_HEAT_RATES = {"combined_cycle": 1.0, "gas_steam": 6.0, "gas_turbine": 6.0}  # MMBtu/MWh

# The EIA's mean Henry Hub spot price of each month, $/MMBtu. It stands in for ERCOT's daily Fuel
# Index Price, which is licensed. The nodal market opened in December 2010.
_GAS_PRICE_OF_DECEMBER_2010 = 4.25
_GAS_PRICES = {
    2011: (4.49, 4.09, 3.97, 4.24, 4.31, 4.54, 4.42, 4.06, 3.90, 3.57, 3.24, 3.17),
    2012: (2.67, 2.51, 2.17, 1.95, 2.43, 2.46, 2.95, 2.84, 2.85, 3.32, 3.54, 3.34),
    2013: (3.33, 3.33, 3.81, 4.17, 4.04, 3.83, 3.62, 3.43, 3.62, 3.68, 3.64, 4.24),
    2014: (4.71, 6.00, 4.90, 4.66, 4.58, 4.59, 4.05, 3.91, 3.92, 3.78, 4.12, 3.48),
    2015: (2.99, 2.87, 2.83, 2.61, 2.85, 2.78, 2.84, 2.77, 2.66, 2.34, 2.09, 1.93),
    2016: (2.28, 1.99, 1.73, 1.92, 1.92, 2.59, 2.82, 2.82, 2.99, 2.98, 2.55, 3.59),
    2017: (3.30, 2.85, 2.88, 3.10, 3.15, 2.98, 2.98, 2.90, 2.98, 2.88, 3.01, 2.82),
    2018: (3.87, 2.67, 2.69, 2.80, 2.80, 2.97, 2.83, 2.96, 3.00, 3.28, 4.09, 4.04),
    2019: (3.11, 2.69, 2.95, 2.65),
}

_PENALTY_STEPS = (
    (5, 250), (10, 300), (20, 400), (30, 500), (40, 1000),
    (50, 2250), (100, 4500), (150, 6000), (200, 7500), (inf, inf),
)  # fmt: skip

# (μ, σ) of the 2013 back-cast, by the month a season starts, for the four-hour blocks that
# start at hours ending 23, 3, 7, 11, 15 and 19.
_BACK_CAST = {
    12: ((185, 1218), (76, 1254), (136, 1435), (-218, 1441), (-54, 1350), (-183, 1129)),
    3: ((246, 1175), (460, 1313), (348, 1292), (-492, 1332), (-254, 1383), (-436, 1280)),
    6: ((375, 1504), (1045, 1252), (339, 1680), (-696, 1251), (-271, 1285), (-730, 1331)),
    9: ((16, 1045), (479, 1014), (323, 1036), (-473, 1294), (-422, 1246), (-178, 1231)),
}

# (shifted μ, σ) from March, June, September and December. They were read off ERCOT's charts, so
# they are close but not confirmed. docs/market-rules.md has the source.
FIRST_CHARTED_DAY = date(2019, 3, 1)
_SEASONAL = {
    2019: ((642, 1214), (629, 1214), (616, 1214), (610, 1208)),
    2020: ((906, 1208), (893, 1208), (881, 1208), (868, 1201)),
    2021: ((862, 1208), (859, 1208), (849, 1201), (893, 1270)),
    2022: ((887, 1270), (881, 1270), (856, 1270), (856, 1282)),
    2023: ((856, 1282), (845, 1282), (845, 1282), (845, 1293)),
    2024: ((856, 1293), (868, 1305), (879, 1305)),
}


def _confirmed(since: str, **values: Any) -> list[DatedValue]:
    return [DatedValue(name, date.fromisoformat(since), value) for name, value in values.items()]


def _assumed(since: str, **values: Any) -> list[DatedValue]:
    return [
        DatedValue(name, date.fromisoformat(since), value, True) for name, value in values.items()
    ]


def _defaults(*assumed: str) -> Iterator[DatedValue]:
    for field in fields(Rules):
        if field.default is not MISSING and field.name not in _DEFAULTS_OF_OLD_RUNS:
            yield DatedValue(field.name, date.min, field.default, field.name in assumed)


def _penalty_under(offer_cap: float) -> tuple[tuple[float, float], ...]:
    """The power balance penalty curve, which ends a dollar above the offer cap."""
    return tuple((float(mw), float(min(price, offer_cap + 1))) for mw, price in _PENALTY_STEPS)


def _reserve_errors() -> Iterator[DatedValue]:
    by_hour = {
        month: tuple(blocks[(hour + 1) % 24 // 4] for hour in range(1, 25))
        for month, blocks in _BACK_CAST.items()
    }
    yield DatedValue("reserve_error_mw", date.min, by_hour[12], assumed=True)
    for year in range(2014, min(_SEASONAL)):
        for month, errors in by_hour.items():
            yield DatedValue("reserve_error_mw", date(year, month, 1), errors, assumed=True)
    for year, seasons in _SEASONAL.items():
        for month, error in zip((3, 6, 9, 12), seasons, strict=False):
            since = date(year, month, 1)
            yield DatedValue("reserve_error_mw", since, (error,) * 24, assumed=True)


def _offer_caps() -> Iterator[DatedValue]:
    for since, cap in (
        (_ALWAYS, 3000.0),
        ("2012-08-01", 4500.0),
        ("2013-06-01", 5000.0),
        ("2014-06-01", 7000.0),
        ("2015-06-01", 9000.0),
    ):
        yield from _confirmed(since, offer_cap=cap)
        yield from _assumed(since, under_generation_penalty=_penalty_under(cap))
    for entries, since, cap in (
        (_assumed, "2021-03-04", 2000.0),
        (_confirmed, "2022-01-01", 5000.0),
    ):
        yield from entries(
            since, offer_cap=cap, voll=cap, under_generation_penalty=_penalty_under(cap)
        )


def _mitigated_offer_floors() -> Iterator[DatedValue]:
    """NPRR916 took the fuel price out of gas units' floors, which went to $0 and then to −$20."""
    with_gas_at_zero = _MITIGATED_OFFER_FLOORS | dict.fromkeys(_GAS_FLOOR_HEAT_RATES, 0.0)
    yield from _confirmed(_ALWAYS, mitigated_offer_floors=tuple(with_gas_at_zero.items()))
    yield from _assumed(
        _ALWAYS,
        mitigated_floor_heat_rates=tuple(_GAS_FLOOR_HEAT_RATES.items()),
        fuel_index_price=_GAS_PRICE_OF_DECEMBER_2010,
    )
    for year, prices in _GAS_PRICES.items():
        for month, price in enumerate(prices, start=1):
            yield DatedValue("fuel_index_price", date(year, month, 1), price, assumed=True)
    yield from _confirmed("2019-04-10", mitigated_floor_heat_rates=(), fuel_index_price=0.0)
    yield from _assumed("2019-05-31", mitigated_offer_floors=tuple(_MITIGATED_OFFER_FLOORS.items()))


def _at_ercots_size(entries: Iterable[DatedValue]) -> Rulebook:
    return Rulebook(replace(each, follows_scale=each.name in SCALED_RULES) for each in entries)


ERCOT_RULEBOOK = _at_ercots_size(
    [
        *_confirmed(
            _ALWAYS,
            offer_floor=-250.0,
            most_offer_points=10,
            least_offer_mw=1.0,
            proxy_step_mw=1.0,
            proxy_step_price=0.01,
            mitigation_epsilon=0.01,
            contingency_shadow_price_caps=(2800.0, 3500.0, 4500.0),
            contingency_cap_band_kv=(100.0, 200.0),
            dispatch_minutes=5.0,
            hasl_deducts_non_frequency_responsive=False,
            cct_eci_limit=2300.0,
            cct_shift_factor=0.02,
            cct_share_of_largest_shift_factor=1 / 3,
            cct_dme_share=0.10,
            ordc_in_force=False,
            minimum_contingency_mw=2000.0,
            half_hour_error_scale=(0.5, 0.707),
            online_reserve_weight=0.5,
            reliability_factor=1.0,
            rtorpa_floors=(),
            eea1_prc_mw=2300.0,
            reserve_least_share_of_lsl=0.95,
            reserves_count_solar=False,
            reserves_count_ruc_and_rmr=True,
            settlement_price_floor=-251.0,
            meter_least_weight_mw=0.001,
            hold_minutes=15.0,
            hold_for_whole_watch=False,
            real_time_final=(2, 16),
            dam_final=(1, 10),
            board_notice_days=30,
            dam_board_notice_days=None,
            significant_node_change=0.05,
            significant_zone_or_hub_change=0.02,
            significant_real_time_count=50,
            significant_dam_count=10,
            significant_metered_dollars=500.0,
            board_significance=((0.02, 20_000.0), (0.20, 2_000.0)),
            make_whole_caps="by-category",
        ),
        *_assumed(
            _ALWAYS,
            over_generation_penalty=-250.0,
            base_case_shadow_price_cap=5000.0,
            regulation_ramp_minutes=7.0,
            voll=9000.0,
            reserve_discount_factor=1.0,
            observes_king_day=False,
        ),
        *_defaults(
            "load_resource_restoration_hours",
            "regulation_payback_minutes",
            "most_regulation_offset_mw",
            "major_change_mw",
            "least_reserve_errors",
            "ordc_check_tolerance",
            "cop_days",
            "sasm_minutes",
            "service_ramp_minutes",
            "rrs_share_of_hsl",
            "generic_startup_cost",
            "generic_min_energy_price",
            "default_gas_price",
            "round_trip_efficiency",
            "demand_curve_error_mw",
            "demand_curve_merge_share",
        ),
        *_confirmed("2014-06-01", ordc_in_force=True),
        *_confirmed("2019-03-01", reserve_error_shift=0.25),
        *_confirmed("2020-03-01", reserve_error_shift=0.5),
        *_assumed("2022-05-01", ruc_offer_floor=250.0),
        *_confirmed("2015-10-22", hasl_deducts_non_frequency_responsive=True),
        *_confirmed("2018-05-31", reserves_count_ruc_and_rmr=False),  # OBDRR002
        *_assumed("2018-12-11", reserves_count_solar=True),  # the day OBDRR007 was approved
        *_assumed("2017-01-01", observes_king_day=True),
        *_assumed("2018-06-01", base_case_shadow_price_cap=9251.0),
        *_confirmed("2022-01-01", minimum_contingency_mw=3000.0),
        *_confirmed("2022-04-01", base_case_shadow_price_cap=5251.0),
        *_confirmed("2023-11-01", rtorpa_floors=((6500.0, 20.0), (7000.0, 10.0))),
        *_assumed("2023-11-01", eea1_prc_mw=2500.0),
        *_assumed("2026-08-27", caps_only_lmps_over_voll=True),  # NPRR1290
        *_mitigated_offer_floors(),
        *_offer_caps(),
        *_reserve_errors(),
    ]
)
