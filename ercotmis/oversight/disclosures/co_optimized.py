"""The disclosure of a co-optimized day: generators, storage, loads, and their service offers.

Every Resource of a run is listed, since one that SCED does not dispatch may hold a service.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS, OFFER_CURVES
from ercotmis.markets.realtime.reports.co_optimized import (
    SERVICE_AWARDS,
    SERVICE_OFFERS,
    price_column,
)
from ercotmis.markets.realtime.run_postings import curve_text
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.publish import Tables, by_column, some_columns
from ercotmis.oversight.disclosures import layouts
from ercotmis.oversight.disclosures.reports import ESR_TYPE, GENERATION, LOADS, OFFERS, STORAGE
from pricing.offers.loads import LoadState
from pricing.offers.resources import ResourceKind, ResourceState, Status
from pricing.realtime.cooptimized.eligibility import AwardLimits
from pricing.rules.market_time import day_end, day_start
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

SOURCES = (BASE_POINTS, OFFER_CURVES, LOAD_BASE_POINTS, SERVICE_AWARDS, SERVICE_OFFERS)
_NAME = "resourceName"
_KEY = [TIME, _NAME]
_BY_RELAY = "byRelay"  # a working column: set for a load that is not controllable
_OFF_LINE = (Status.OFF.value, Status.OFFNS.value)


def disclosed_tables(day: date) -> Tables:
    """Gather the four tables from the day's Certified postings and its runs' stored inputs."""
    posted = {
        report: posted_rows(report, day_start(day), day_end(day)).rename({OWNER.name: "QSE"})
        for report in SOURCES
    }
    times = posted[BASE_POINTS][TIME].unique().to_list()
    runs = ScedRun.objects.current().filter(timestamp__in=times)
    described = [_described(run) for run in runs.iterator() if run.inputs]
    if not described:
        return {}
    owner = pl.col(_NAME).replace_strict(owners(), default=None, return_dtype=pl.String)
    units, loads = (
        pl.concat(tables).with_columns(QSE=owner) for tables in zip(*described, strict=True)
    )

    units = _with_posted(units, posted[BASE_POINTS], posted[OFFER_CURVES])
    units = units.with_columns(pl.col("basePoint", "HDL", "LDL").fill_null(0))  # if Off-Line
    units = _with_awards(units, posted[SERVICE_AWARDS])
    loads = _with_awards(_with_posted(loads, posted[LOAD_BASE_POINTS]), posted[SERVICE_AWARDS])
    is_storage = pl.col("resourceType") == ESR_TYPE
    sellers = pl.concat([rows.select(*_KEY, "status", _BY_RELAY) for rows in (units, loads)])
    tables = {
        GENERATION: units.filter(~is_storage),
        STORAGE: units.filter(is_storage),
        LOADS: loads,
        OFFERS: _offer_rows(posted[SERVICE_OFFERS].join(sellers, on=_KEY)),
    }
    return {report: in_columns_of(report, rows) for report, rows in tables.items()}


def in_columns_of(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """Keep a report's columns, and leave empty those that the rows lack."""
    return rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in report.schema.items()
    )


def _described(run: ScedRun) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What a run's inputs say of each generator or ESR, and of each load."""
    inputs = run.stored_inputs()
    held_for_a_start = {*inputs.standing_mw(Service.NSPIN), *inputs.standing_mw(Service.ECRS)}
    rules = run.stored_rules()
    limits = AwardLimits(rules, held_for_a_start)
    units = [_unit(state, limits, rules) for state in inputs.resources]
    loads = [_load(state, limits, rules) for state in inputs.load_resources]
    by_relay = [not state.resource.controllable for state in inputs.load_resources]
    return (
        _table(STORAGE, run, units).with_columns(pl.lit(False).alias(_BY_RELAY)),
        _table(LOADS, run, loads).with_columns(pl.Series(_BY_RELAY, by_relay, pl.Boolean)),
    )


def _table(report: Report, run: ScedRun, rows: list[dict[str, Any]]) -> pl.DataFrame:
    if not rows:
        return pl.DataFrame(schema=report.schema)
    return in_columns_of(report, some_columns(report, run.timestamp, by_column(rows)))


def _unit(state: ResourceState, limits: AwardLimits, rules: Rules) -> dict[str, Any]:
    resource = state.resource
    telemetry = state.telemetry
    is_storage = resource.kind is ResourceKind.STORAGE
    return {
        _NAME: resource.name,
        "dmeName": resource.dme,
        "resourceType": ESR_TYPE if is_storage else resource.kind.value,
        "outputSchedule": state.offer.output_schedule_mw,
        "submittedCurve": state.offer.curve and curve_text(state.offer.curve),
        "status": telemetry.status.value,
        "HSL": telemetry.hsl_mw,
        "LSL": telemetry.lsl_mw,
        "telemeteredNetOutput": telemetry.output_mw,
        "RampRateUp": telemetry.ramp_up_mw_per_minute,
        "RampRateDown": telemetry.ramp_down_mw_per_minute,
        "SOC": telemetry.soc_mwh,
        "minSOC": telemetry.min_soc_mwh,
        "maxSOC": telemetry.max_soc_mwh,
        **dict(_capabilities(limits.of_generator(state), rules, by_relay=False)),
    }


def _load(state: LoadState, limits: AwardLimits, rules: Rules) -> dict[str, Any]:
    telemetry = state.telemetry
    by_relay = not state.resource.controllable
    # A relay has no ramp, so nothing but the load's own size limits it.
    most_mw = {service: min(mw, telemetry.mpc_mw) for service, mw in limits.of_load(state).items()}
    return {
        _NAME: state.resource.name,
        "loadZone": state.resource.load_zone,
        "status": telemetry.status.value,
        "MPC": telemetry.mpc_mw,
        "LPC": telemetry.lpc_mw,
        "consumption": telemetry.consumption_mw,
        "RampRateUp": telemetry.ramp_up_mw_per_minute,
        "RampRateDown": telemetry.ramp_down_mw_per_minute,
        f"ASCapability{layouts.BY_GOVERNOR}": None,
        f"ASCapability{layouts.BY_RELAY}": None,
        **dict(_capabilities(most_mw, rules, by_relay=by_relay)),
    }


def _capabilities(
    most_mw: Mapping[Service, float], rules: Rules, *, by_relay: bool
) -> Iterator[tuple[str, float]]:
    """ERCOT gives RRS in MW, and each other service as the ramp that reaches its MW in time."""
    for service in Service:
        minutes = 1 if service is Service.RRS else rules.response_minutes(service)
        code = layouts.code_of(service, by_relay=by_relay)
        yield f"ASCapability{code}", most_mw.get(service, 0.0) / minutes


def _with_posted(rows: pl.DataFrame, *tables: pl.DataFrame) -> pl.DataFrame:
    """What was posted, or corrected since, takes the place of what the inputs say."""
    for table in tables:
        shared = [name for name in table.columns if name in rows.columns]
        rows = rows.update(table.select(shared), on=_KEY)
    return rows


def _with_awards(rows: pl.DataFrame, awards: pl.DataFrame) -> pl.DataFrame:
    """A Resource that the run's awards do not list was awarded nothing."""
    joined = rows.join(awards.select(*_KEY, *map(str, Service)), on=_KEY, how="left")
    return joined.with_columns(
        mw.alias(f"ASAwards{code}")
        for service in Service
        for code, mw in _by_code(service, pl.col(service.value).fill_null(0)).items()
    )


def _by_code(service: Service, value: pl.Expr) -> dict[str, pl.Expr]:
    """Put a service's value under ERCOT's code for the way in which each Resource gives it."""
    if service is not Service.RRS:
        return {service.value: value}
    return {
        layouts.BY_GOVERNOR: pl.when(~pl.col(_BY_RELAY)).then(value),
        layouts.BY_RELAY: pl.when(_BY_RELAY).then(value),
    }


def _offer_rows(blocks: pl.DataFrame) -> pl.DataFrame:
    """Set a Resource's blocks side by side, in a row for each of ERCOT's three types of offer."""
    upward = [pl.col(price_column(each)) for each in Service if each is not Service.REGDN]
    offer_type = (
        pl.when(pl.all_horizontal(price.is_null() for price in upward))
        .then(pl.lit(layouts.REG_DOWN))
        .when(pl.col("status").is_in(_OFF_LINE))
        .then(pl.lit(layouts.OFF_LINE))
        .otherwise(pl.lit(layouts.ON_LINE))
    )
    key = [*_KEY, "offerType"]
    own_place = pl.col("block").rank("ordinal").over(*key, "proxy")
    is_proxy = pl.col("proxy")
    blocks = blocks.with_columns(offerType=offer_type).with_columns(place=own_place)

    rows = blocks.select(key).unique()
    for number in range(1, layouts.BLOCKS + 1):
        is_here = is_proxy if number == layouts.BLOCKS else ~is_proxy & (pl.col("place") == number)
        prices = (
            price.alias(layouts.price_name(number, code))
            for service in Service
            for code, price in _by_code(service, pl.col(price_column(service))).items()
        )
        quantity = pl.col("MW").alias(layouts.quantity_name(number))
        rows = rows.join(blocks.filter(is_here).select(*key, *prices, quantity), key, "left")
    return rows
