"""The part of the form for each kind of change but a rule's: its words and its fields."""

from dataclasses import dataclass
from typing import Any

from rest_framework import serializers

from ercotmis.core.fields import MOST_MW, Megawatts, Price
from ercotmis.dashboard.studies.form.inputs import CurveField, SpanEndField
from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.oversight.governance.wording.shapes import FormFields
from ercotmis.studies.changes import kinds
from pricing import ResourceKind, Service
from pricing.rules.market_time import day_end

_LONGEST_NAME = 200


@dataclass(frozen=True)
class KindOfChange:
    """How one kind of change is offered. Its fields are named as in a change file."""

    change_type: type[kinds.TimedChange]
    title: str
    about: str
    own_fields: FormFields

    @property
    def tag(self) -> str:
        return str(self.change_type.__struct_config__.tag)

    @property
    def fields(self) -> FormFields:
        return self.own_fields | _WHILE


def _if_empty(meaning: str | None) -> dict[str, Any]:
    """A field may be left empty only if the form says what that means."""
    return {"required": False, "help_text": f"Empty for {meaning}"} if meaning else {}


def _name(label: str, suggested: str = "", *, empty: str | None = None) -> serializers.CharField:
    style = {"list": suggested} if suggested else {}
    return serializers.CharField(
        label=label, max_length=_LONGEST_NAME, style=style, **_if_empty(empty)
    )


def _amount(label: str, *, empty: str | None = None) -> Megawatts:
    return Megawatts(label=label, **_if_empty(empty))


def _factor() -> Megawatts:
    return Megawatts(
        label="Factor",
        help_text="1.1 is a tenth more, and 0.9 a tenth less",
        error_messages={"invalid": "Write a factor, such as 1.05 for 5% more."},
    )


def _adder_only(about: str) -> serializers.BooleanField:
    return serializers.BooleanField(
        label="In the adder only", required=False, help_text=about, style={"input_type": "checkbox"}
    )


_WHILE: FormFields = {
    "start": SpanEndField(label="From", **_if_empty("the study's start")),
    "end": SpanEndField(day_end, label="Until", **_if_empty("the study's end")),
}
_RESOURCE = _name("Resource", "resources")
_BRANCH = _name("Line or transformer", "branches")
_CATEGORY = serializers.ChoiceField(list(CATEGORY_LABELS.items()), label="Category")
_NEW_AT_A_NODE: FormFields = {
    "name": _name("Its name"),
    "qse": _name("QSE", "companies"),
    "node": _name("Resource Node", "nodes"),
}
_RARELY_NEEDED: FormFields = {
    "service_price": _amount("Ancillary Service offer, $/MW", empty="a proxy offer"),
    "mitigated_offer_cap": Price(label="Mitigated Offer Cap, $/MWh", **_if_empty("the offer cap")),
    "dme": _name("Decision Making Entity", empty="its QSE"),
}
_TECHNOLOGIES = [
    (kind, kind.replace("_", " ").capitalize())
    for kind in ResourceKind
    if kind is not ResourceKind.STORAGE
]

_OF_RESOURCES = (
    KindOfChange(
        kinds.ChangeOffer,
        "Another offer",
        "Move a Resource's own curve up or down, or give it a new one.",
        {
            "resource": _RESOURCE,
            "add_price": Price(
                label="Add to each price, $/MWh", required=False, help_text="Negative to lower it"
            ),
            "curve": CurveField(label="Or a new curve", required=False),
        },
    ),
    KindOfChange(
        kinds.ChangeLimits,
        "Other limits",
        "A Resource's sustained limits and ramp rate.",
        {
            "resource": _RESOURCE,
            "hsl_mw": _amount("HSL, MW", empty="its own"),
            "lsl_mw": Megawatts(label="LSL, MW", min_value=-MOST_MW, **_if_empty("its own")),
            "ramp_mw_per_minute": _amount("Ramp rate, MW a minute", empty="its own"),
        },
    ),
    KindOfChange(
        kinds.ResourceOutage, "Outage", "A Resource is out of service.", {"resource": _RESOURCE}
    ),
    KindOfChange(
        kinds.AddResource,
        "New Resource",
        "A Generation Resource that does not exist, On-Line at a Resource Node.",
        {
            **_NEW_AT_A_NODE,
            "technology": serializers.ChoiceField(
                _TECHNOLOGIES, label="Technology", **_if_empty("“Other”")
            ),
            "hsl_mw": _amount("HSL, MW"),
            "lsl_mw": _amount("LSL, MW", empty="0"),
            "ramp_mw_per_minute": _amount("Ramp rate, MW a minute", empty="no limit"),
            "curve": CurveField(label="Its offer"),
            **_RARELY_NEEDED,
        },
    ),
    KindOfChange(
        kinds.AddBattery,
        "New battery",
        "A battery that does not exist. Chain the runs, so that its charge can run out.",
        {
            **_NEW_AT_A_NODE,
            "power_mw": _amount("Power, MW"),
            "energy_mwh": _amount("Energy, MWh"),
            "buys_below": Price(label="Charges below, $/MWh"),
            "sells_above": Price(label="Discharges above, $/MWh"),
            "soc_mwh": _amount("First state of charge, MWh", empty="half full"),
            "efficiency": _amount("Round-trip efficiency, 0 to 1", empty="the rulebook's"),
            **_RARELY_NEEDED,
        },
    ),
)
_OF_THE_GRID = (
    KindOfChange(
        kinds.BranchOutage, "Branch out", "A line or transformer is open.", {"branch": _BRANCH}
    ),
    KindOfChange(
        kinds.ChangeRating,
        "Other rating",
        "Other limits for a line, a transformer or a generic constraint.",
        {
            "branch": _name("Branch or generic constraint", "rated"),
            "normal_mw": _amount("Normal rating, MW"),
            "emergency_mw": _amount("Emergency rating, MW", empty="the same ratio to normal"),
        },
    ),
    KindOfChange(
        kinds.ScaleLoad,
        "More or less load",
        "The load at every bus of a zone is multiplied.",
        {"factor": _factor(), "zone": _name("Zone", "zones", empty="the whole system")},
    ),
)
_OF_OPERATIONS = (
    KindOfChange(
        kinds.ScalePlan,
        "Other Ancillary Service Plan",
        "The MW of the Plan are multiplied.",
        {
            "factor": _factor(),
            "service": serializers.ChoiceField(
                [(service, service.label) for service in Service],
                label="Service",
                **_if_empty("all of them"),
            ),
        },
    ),
    KindOfChange(
        kinds.AddDeployment,
        "Add a deployment",
        "A reliability deployment that was not made.",
        {
            "category": _CATEGORY,
            "mw": Megawatts(label="MW", required=False, help_text="Not for RUC or RMR"),
            "name": serializers.CharField(
                label="Name",
                required=False,
                max_length=_LONGEST_NAME,
                help_text="For RUC and RMR, the Resource",
                style={"list": "resources"},
            ),
            "adder_only": _adder_only("The pricing run counts it, and it moves no MW"),
        },
    ),
    KindOfChange(
        kinds.RemoveDeployment,
        "Remove a deployment",
        "Deployments of one category are taken never to have been made.",
        {
            "category": _CATEGORY,
            "name": _name("Name", empty="all of that category"),
            "adder_only": _adder_only("Its MW still move, and the pricing run leaves it out"),
        },
    ),
    KindOfChange(
        kinds.FailSced,
        "SCED failure",
        "Each run fails for a time, so that prices are held.",
        {"watch_ends": SpanEndField(label="Its Watch ends", **_if_empty("when runs solve again"))},
    ),
)

KINDS_BY_GROUP = {"Resources": _OF_RESOURCES, "Grid": _OF_THE_GRID, "Operations": _OF_OPERATIONS}
KINDS_BY_TAG = {kind.tag: kind for group in KINDS_BY_GROUP.values() for kind in group}
