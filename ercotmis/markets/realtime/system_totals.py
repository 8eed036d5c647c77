"""A run's system-wide figures, under the column names of the reports that post them."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pricing import Category, ScedInputs, ScedResult, Status
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.deployments import committed
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service

# The market has no emergency exports, and no ECRS.
_NONE_IN_THIS_MARKET = ("RTDCTIEEXPORT", "RTBLTEXPORT", "RTNCLRECRS")


def adders_and_reserves(inputs: ScedInputs, result: ScedResult) -> dict[str, Any]:
    amounts = asdict(result.reserves) | asdict(result.adders)
    mw = result.deployment.mw
    in_ruc = committed(inputs.deployments, Category.RUC, inputs.timestamp)
    return {
        "batchID": int(inputs.timestamp.timestamp()),
        "systemLambda": result.congestion.system_lambda,
        "PRC": inputs.prc_mw,
        **{name.upper(): amount for name, amount in amounts.items()},
        "RTRUCCST30HSL": sum(
            s.telemetry.hsl_mw * s.resource.cold_starts_in_30_minutes
            for s in inputs.resources
            if s.resource.name in in_ruc and s.telemetry.status is Status.OFF
        ),
        "RTORDPA": result.deployment.rtordpa,
        "RTRRUC": mw[Category.RUC],
        "RTRRMR": mw[Category.RMR],
        "RTDNCLR": mw[Category.LOAD_RESOURCES],
        "RTDERS": mw[Category.ERS],
        "RTDCTIEIMPORT": mw[Category.DC_TIE_IMPORT] + mw[Category.DC_TIE_EXPORT_CURTAILMENT],
        "RTBLTIMPORT": mw[Category.BLT],
        "RTOLLASL": sum(resource.limits.lasl_mw for resource in result.resources),
        "RTOLHASL": sum(resource.limits.hasl_mw for resource in result.resources),
        "RTNCLRNSCAP": sum(
            s.telemetry.non_spin_mw for s in inputs.load_resources if not s.resource.controllable
        ),
        **dict.fromkeys(_NONE_IN_THIS_MARKET, 0.0),
    }


def deployments(result: ScedResult) -> dict[str, Any]:
    mw = result.deployment.mw
    return {
        "pricingRunLambda": result.deployment.pricing_lambda,
        "firmLoadShed": mw[Category.LOAD_SHED],
        "DCTieImports": mw[Category.DC_TIE_IMPORT],
        "DCTieExportsCurtailed": mw[Category.DC_TIE_EXPORT_CURTAILMENT],
        "totalAdded": sum(each for category, each in mw.items() if not category.commits_a_resource),
    }


def demand(inputs: ScedInputs, result: ScedResult) -> dict[str, Any]:
    return {
        "load": sum(inputs.load_mw),
        "CLRConsumption": sum(each.state.telemetry.consumption_mw for each in result.loads),
        "regulationDeployed": result.regulation.deployed_mw,
        "cumulativeRegulation": result.regulation.cumulative_mwh,
        "regulationOffset": result.regulation.offset_mw,
        "GTBD": result.demand_mw,
    }


def service_capacity(inputs: ScedInputs) -> Iterator[dict[str, Any]]:
    generators = inputs.resources
    loads = inputs.load_resources
    others = inputs.load_reserves
    carriers: dict[str, list[object]] = {
        "onLineGeneration": [s.telemetry for s in generators if s.telemetry.status.is_dispatched],
        "offLineGeneration": [
            s.telemetry for s in generators if not s.telemetry.status.is_dispatched
        ],
        "controllableLoad": [s.telemetry for s in loads if s.resource.controllable],
        "otherLoad": [s.telemetry for s in loads if not s.resource.controllable],
    }
    as_totals_mw = {
        (Service.REGUP, "controllableLoad"): others.clr_reg_up_mw,
        (Service.NSPIN, "controllableLoad"): others.clr_non_spin_mw,
        (Service.RRS, "otherLoad"): others.rrs_mw,
    }
    for service in TELEMETERED_SERVICES:
        if not service.exists_on(operating_day(inputs.timestamp)):
            continue
        mw = {
            kind: sum(getattr(t, service.mw_field) for t in readings)
            + as_totals_mw.get((service, kind), 0.0)
            for kind, readings in carriers.items()
        }
        yield {"ancillaryType": service.value, **mw, "total": sum(mw.values())}
