"""The network and the Resources that were registered at a moment, with the facts they had then.

A registration's row holds its first facts. Its QSE, node, meter and zone never change, so those
may be read from the row. Every other fact must be read through this module.
"""

from collections.abc import Iterable
from datetime import date, datetime
from typing import TypeVar

from django.db.models import Q, QuerySet

from ercotmis.markets.inputs.models import (
    LoadRegistration,
    NetworkModel,
    Registration,
    RegistrationChange,
)
from pricing.rules.market_time import day_end, day_start

Registered = TypeVar("Registered", Registration, LoadRegistration)


def generators_at(moment: datetime) -> dict[str, Registration]:
    """The Generation Resources that took part at a moment, by name. None precede the network."""
    model = latest_model(moment)
    return _in_model(Registration, model, moment) if model else {}


def loads_at(moment: datetime) -> dict[str, LoadRegistration]:
    """The Load Resources that took part at a moment, by name."""
    model = latest_model(moment)
    return _in_model(LoadRegistration, model, moment) if model else {}


def taking_part(
    model: NetworkModel, moment: datetime
) -> tuple[dict[str, Registration], dict[str, LoadRegistration]]:
    """The Generation Resources and Load Resources of a version of the network, at a moment."""
    return _in_model(Registration, model, moment), _in_model(LoadRegistration, model, moment)


def latest_model(moment: datetime) -> NetworkModel | None:
    """The version of the network that is in force, if there is one yet."""
    in_force = NetworkModel.objects.filter(effective_at__lte=moment).defer("document")
    return in_force.order_by("effective_at").last()


def models_on(day: date) -> list[NetworkModel]:
    """Each version of the network that is in force for any part of an Operating Day."""
    start = day_start(day)
    end = day_end(day)
    during = NetworkModel.objects.filter(effective_at__gt=start, effective_at__lt=end)
    later = list(during.defer("document").order_by("effective_at"))
    first = latest_model(start)
    return [first, *later] if first else later


def amended(registrations: Iterable[Registered], moment: datetime) -> dict[str, Registered]:
    """By name, each with every change that had taken effect by a moment. Do not save them."""
    by_name = {each.name: each for each in registrations}
    changes = RegistrationChange.objects.filter(effective_at__lte=moment)
    for name, facts in changes.order_by("effective_at", "pk").values_list("resource", "facts"):
        if name in by_name:
            for field, value in facts.items():
                setattr(by_name[name], field, value)
    return by_name


def _in_model(
    kind: type[Registered], model: NetworkModel, moment: datetime
) -> dict[str, Registered]:
    begun: QuerySet[Registered] = kind.objects.filter(
        Q(effective_at=None) | Q(effective_at__lte=max(moment, model.effective_at))
    )
    if model.resources is None:
        return amended(begun, moment)
    listed = set(model.resources)
    return amended((each for each in begun if each.name in listed), moment)
