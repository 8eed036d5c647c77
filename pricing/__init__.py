"""Market mathematics: frozen values in and out. No Django, no clock, no database.

The names below are the stable interface. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pricing.errors import InvalidInput, NoSolution
from pricing.network.grid import Constraint
from pricing.network.model import Branch, Bus, GenericConstraint, Hub, Network, ResourceNode
from pricing.offers.curve_cutting import demand_curves
from pricing.offers.curves import OfferCurve
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.loads import EnergyBid, LoadResource, LoadState, LoadStatus, LoadTelemetry
from pricing.offers.resources import (
    EnergyOffer,
    Resource,
    ResourceKind,
    ResourceState,
    Status,
    Telemetry,
)
from pricing.offers.service_offers import ServiceOffer
from pricing.realtime.competitiveness import Override
from pricing.realtime.cooptimized.result import CoOptimizedResult
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.realtime.deployments import Category, Deployment
from pricing.realtime.inputs import HourSoFar, LoadReserves, ScedInputs
from pricing.realtime.ordc.curve import reserve_adders
from pricing.realtime.ordc.sced import ScedResult, run_sced
from pricing.rules.history import ERCOT_RULEBOOK
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.settlement.ordc import PostedRun, SettlementInterval

if TYPE_CHECKING:
    from pricing.notebook.case import MarketCase, read_case
    from pricing.notebook.tables import MarketTables

# These bring in Polars and the DAM's solver, so each is imported only when it is asked for.
_FOR_NOTEBOOKS = {"MarketCase": "case", "read_case": "case", "MarketTables": "tables"}

__all__ = [
    "ERCOT_RULEBOOK",
    "Branch",
    "Bus",
    "Category",
    "CoOptimizedResult",
    "Constraint",
    "DemandCurve",
    "Deployment",
    "EnergyBid",
    "EnergyOffer",
    "GenericConstraint",
    "HourSoFar",
    "Hub",
    "InvalidInput",
    "LoadReserves",
    "LoadResource",
    "LoadState",
    "LoadStatus",
    "LoadTelemetry",
    "MarketCase",
    "MarketTables",
    "Network",
    "NoSolution",
    "OfferCurve",
    "Override",
    "PostedRun",
    "Resource",
    "ResourceKind",
    "ResourceNode",
    "ResourceState",
    "Rules",
    "ScedInputs",
    "ScedResult",
    "Service",
    "ServiceOffer",
    "SettlementInterval",
    "Status",
    "Telemetry",
    "demand_curves",
    "read_case",
    "reserve_adders",
    "run_co_optimized_sced",
    "run_sced",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would pass any name at all

    def __getattr__(name: str) -> object:
        if name not in _FOR_NOTEBOOKS:
            raise AttributeError(f"module 'pricing' has no attribute {name!r}")
        return getattr(import_module(f"pricing.notebook.{_FOR_NOTEBOOKS[name]}"), name)
