"""Each kind of change, by the name and with the fields that it has in a change file.

Studies store these by field name, so a field can be added with a default but never renamed.
"""

from datetime import datetime
from typing import Any, get_args

from msgspec import Struct

from pricing import Category, ResourceKind, Service
from pricing.rules.market_time import HOUR

Points = tuple[tuple[float, float], ...]  # (MW, $/MWh)


class _Change(
    Struct,
    frozen=True,
    kw_only=True,
    tag_field="kind",
    forbid_unknown_fields=True,
    omit_defaults=True,
):
    """One way in which a study differs from what happened."""


class TimedChange(_Change, frozen=True, kw_only=True):
    """A change that lasts from `start` until just before `end`: by default, the whole study."""

    start: datetime | None = None
    end: datetime | None = None

    def is_in_force(self, moment: datetime) -> bool:
        has_begun = self.start is None or self.start <= moment
        return has_begun and (self.end is None or moment < self.end)

    def touches_hour(self, hour: datetime) -> bool:
        """A Plan and the DAM are hourly, so there it counts in each hour that has any of it."""
        has_begun = self.start is None or self.start < hour + HOUR
        return has_begun and (self.end is None or hour < self.end)


class SetRule(_Change, frozen=True, kw_only=True, tag="rule"):
    """A rulebook value, on every day of the study."""

    name: str
    value: Any  # as JSON


class ScalePlan(TimedChange, frozen=True, kw_only=True, tag="service_plan"):
    """A larger or smaller Ancillary Service Plan."""

    factor: float
    service: Service | None = None  # by default, all of them


class ChangeOffer(TimedChange, frozen=True, kw_only=True, tag="offer"):
    """A Resource's energy offer: another curve, or its own at other prices."""

    resource: str
    curve: Points | None = None
    add_price: float | None = None  # $/MWh


class ChangeLimits(TimedChange, frozen=True, kw_only=True, tag="limits"):
    """A Resource's sustained limits and ramp rate."""

    resource: str
    hsl_mw: float | None = None
    lsl_mw: float | None = None
    ramp_mw_per_minute: float | None = None


class ResourceOutage(TimedChange, frozen=True, kw_only=True, tag="outage"):
    """A Resource that is out of service."""

    resource: str


class AddResource(TimedChange, frozen=True, kw_only=True, tag="new_resource"):
    """A Generation Resource that does not exist, On-Line at a Resource Node."""

    name: str
    qse: str
    node: str
    hsl_mw: float
    curve: Points
    lsl_mw: float = 0.0
    technology: ResourceKind = ResourceKind.OTHER
    ramp_mw_per_minute: float | None = None  # by default it has no limit
    service_price: float | None = None  # $/MW an hour, under co-optimization; by default a proxy
    mitigated_offer_cap: float | None = None  # $/MWh; by default the offer cap
    dme: str = ""  # by default its QSE


class AddBattery(TimedChange, frozen=True, kw_only=True, tag="new_battery"):
    """A battery that does not exist, at a Resource Node."""

    name: str
    qse: str
    node: str
    power_mw: float
    energy_mwh: float
    buys_below: float  # $/MWh
    sells_above: float
    soc_mwh: float | None = None  # as it begins; by default half full
    efficiency: float | None = None  # round trip; by default the rulebook's
    service_price: float | None = None  # these three are as a new Generation Resource has them
    mitigated_offer_cap: float | None = None
    dme: str = ""


class BranchOutage(TimedChange, frozen=True, kw_only=True, tag="branch_out"):
    """A line or transformer that is open."""

    branch: str


class ChangeRating(TimedChange, frozen=True, kw_only=True, tag="branch_rating"):
    """Other limits for a branch, or for a generic constraint."""

    branch: str
    normal_mw: float
    emergency_mw: float | None = None  # by default it keeps its ratio to the normal rating


class ScaleLoad(TimedChange, frozen=True, kw_only=True, tag="load"):
    """More or less load at every bus of a zone."""

    factor: float
    zone: str | None = None  # by default, the whole system


class AddDeployment(TimedChange, frozen=True, kw_only=True, tag="add_deployment"):
    """A reliability deployment that was not made."""

    category: Category
    mw: float | None = None
    name: str = ""  # for RUC and RMR, the Resource
    adder_only: bool = False  # it counts in the pricing run, and moves no MW


class RemoveDeployment(TimedChange, frozen=True, kw_only=True, tag="remove_deployment"):
    """Deployments of one category that are taken never to have been made."""

    category: Category
    name: str = ""  # by default, all of that category
    adder_only: bool = False  # its MW still move, and the pricing run leaves it out


class FailSced(TimedChange, frozen=True, kw_only=True, tag="sced_failure"):
    """A failure of each run from `start` until `end`."""

    # After the failure, runs solve under emergency measures until then, so its Watch goes on.
    watch_ends: datetime | None = None


Change = (
    SetRule
    | ScalePlan
    | ChangeOffer
    | ChangeLimits
    | ResourceOutage
    | AddResource
    | AddBattery
    | BranchOutage
    | ChangeRating
    | ScaleLoad
    | AddDeployment
    | RemoveDeployment
    | FailSced
)
KINDS: dict[str, type[Change]] = {kind.__struct_config__.tag: kind for kind in get_args(Change)}
ResourceChange = ChangeOffer | ChangeLimits | ResourceOutage
NewResource = AddResource | AddBattery
DeploymentChange = AddDeployment | RemoveDeployment

_EVERY_NAME = "ALL"  # as operators write it


def kind_of(change: Change) -> str:
    """Give the name that a change file has for a change's kind."""
    return str(change.__struct_config__.tag)


def deployed_names(change: DeploymentChange) -> frozenset[str]:
    """Give the Resources or the group that a deployment names. None means all of its category."""
    if change.name.upper() in ("", _EVERY_NAME):
        return frozenset()
    if change.category is Category.LOAD_RESOURCES:
        return frozenset(part.strip() for part in change.name.split(",")) - {""}
    if change.category.commits_a_resource:
        return frozenset({change.name})
    return frozenset({" ".join(change.name.upper().split())})


def resources_named(change: Change) -> frozenset[str]:
    """Give the registered Resources that a change names."""
    if isinstance(change, ResourceChange):
        return frozenset({change.resource})
    if not isinstance(change, DeploymentChange):
        return frozenset()
    is_of_loads = change.category is Category.LOAD_RESOURCES
    is_of_resources = is_of_loads or change.category.commits_a_resource
    return deployed_names(change) if is_of_resources else frozenset()
