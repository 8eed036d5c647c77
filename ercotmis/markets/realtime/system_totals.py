"""A run's system-wide figures, under the column names of the reports that post them."""

from collections.abc import Iterator, Mapping
from typing import Any

from pricing import Category, ScedInputs
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service


def demand(inputs: ScedInputs, result: SolvedRun) -> dict[str, Any]:
    """Give the load, and what SCED added to it to find the generation to be dispatched."""
    return {
        "load": sum(inputs.load_mw),
        "CLRConsumption": sum(each.state.telemetry.consumption_mw for each in result.loads),
        "regulationDeployed": result.regulation.deployed_mw,
        "cumulativeRegulation": result.regulation.cumulative_mwh,
        "regulationOffset": result.regulation.offset_mw,
        "GTBD": result.demand_mw,
    }


def deployed(deployed_mw: Mapping[Category, float]) -> dict[str, Any]:
    """Give the MW of each kind of reliability deployment, as NP6-323 lists them."""
    return {
        "RTRRUC": deployed_mw[Category.RUC],
        "RTRRMR": deployed_mw[Category.RMR],
        "RTDNCLR": deployed_mw[Category.LOAD_RESOURCES],
        "RTDERS": deployed_mw[Category.ERS],
        "RTDCTIEIMPORT": (
            deployed_mw[Category.DC_TIE_IMPORT] + deployed_mw[Category.DC_TIE_EXPORT_CURTAILMENT]
        ),
        "RTBLTIMPORT": deployed_mw[Category.BLT],
        # The market has no emergency exports.
        "RTDCTIEEXPORT": 0.0,
        "RTBLTEXPORT": 0.0,
    }


def pricing_run(
    pricing_lambda: float | None, deployed_mw: Mapping[Category, float]
) -> dict[str, Any]:
    """Give the run's row of NP6-323's companion, which has the pricing run."""
    added_mw = [mw for category, mw in deployed_mw.items() if not category.commits_a_resource]
    return {
        "pricingRunLambda": pricing_lambda,
        "firmLoadShed": deployed_mw[Category.LOAD_SHED],
        "DCTieImports": deployed_mw[Category.DC_TIE_IMPORT],
        "DCTieExportsCurtailed": deployed_mw[Category.DC_TIE_EXPORT_CURTAILMENT],
        "totalAdded": sum(added_mw),
    }


def service_capacity(inputs: ScedInputs) -> Iterator[dict[str, Any]]:
    """Add up each service's telemetered responsibility, by the kind of Resource that carries it."""
    carriers: dict[str, list[object]] = {
        "onLineGeneration": [],
        "offLineGeneration": [],
        "controllableLoad": [],
        "otherLoad": [],
    }
    for generator in inputs.resources:
        is_on_line = generator.telemetry.status.is_dispatched
        kind = "onLineGeneration" if is_on_line else "offLineGeneration"
        carriers[kind].append(generator.telemetry)
    for load in inputs.load_resources:
        kind = "controllableLoad" if load.resource.controllable else "otherLoad"
        carriers[kind].append(load.telemetry)

    # Load Resources with no telemetry of their own are known only as totals.
    totals = inputs.load_reserves
    as_totals_mw = {
        (Service.REGUP, "controllableLoad"): totals.clr_reg_up_mw,
        (Service.NSPIN, "controllableLoad"): totals.clr_non_spin_mw,
        (Service.RRS, "otherLoad"): totals.rrs_mw,
    }
    for service in TELEMETERED_SERVICES:
        if not service.exists_on(operating_day(inputs.timestamp)):
            continue
        mw = {}
        for kind, readings in carriers.items():
            telemetered_mw = sum(getattr(reading, service.mw_field) for reading in readings)
            mw[kind] = telemetered_mw + as_totals_mw.get((service, kind), 0.0)
        yield {"ancillaryType": service.value, **mw, "total": sum(mw.values())}
