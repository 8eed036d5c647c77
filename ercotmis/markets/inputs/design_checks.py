"""Refusing an entry whose kind, status or figures belong to the design that its day lacks."""

from collections.abc import Callable
from datetime import date

from ercotmis.markets.inputs.design_fields import of_the_other_design
from ercotmis.markets.inputs.entries import Item, Plan, by_service
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.statuses import is_of_another_design
from pricing import InvalidInput
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import Service

DesignOn = Callable[[date], str]


def has_kind(design: str, kind: EntryKind) -> bool:
    """Tell whether a design takes a kind of entry. Co-optimization has no DSRs."""
    return kind != (EntryKind.DSR_CURVES if design == CO_OPTIMIZED else EntryKind.AS_ONLY_OFFER)


def entry_fields_lacked_by(design: str, kind: EntryKind | None) -> list[str]:
    """Name the fields that only the other design has, in an entry of a kind."""
    absent = [each for each in Service if each.terms.only_design not in ("", design)]
    has_no_responsibilities = design == CO_OPTIMIZED and kind != EntryKind.SELF_ARRANGED
    without_mw = Service if has_no_responsibilities else absent
    return [*(each.mw_field for each in without_mw), *(each.price_field for each in absent)]


def require_of_its_design(item: Item, design_on: DesignOn) -> None:
    """Refuse an entry that does not fit the design of its first day, or that of its last."""
    for day in item.first_and_last_day:
        design = design_on(day)
        misfit = _misfit(item, design)
        if misfit:
            field, what = misfit
            raise InvalidInput(f"{item.subject}, {field}: {of_the_other_design(what, design, day)}")


def fits_its_design(item: Item, design_on: DesignOn) -> bool:
    """Tell whether an entry would pass. One that stood before a change of design may not."""
    return not any(_misfit(item, design_on(day)) for day in item.first_and_last_day)


def _misfit(item: Item, design: str) -> tuple[str, str] | None:
    """The first field that is of the other design, and what a sentence calls its contents."""
    value = item.value
    if value is None:  # whatever stands can be cancelled
        return None
    if not has_kind(design, item.kind):
        return "kind", f"this kind of entry ({item.kind.label})"
    lacked = entry_fields_lacked_by(design, item.kind)
    if isinstance(value, ServiceOffer):
        for service, _ in value.prices:
            if service.price_field in lacked:
                return service.price_field, service.label
    if isinstance(value, Plan):
        if is_of_another_design(value.status, design):
            return "status", f"the status {value.status}"
        for service, mw in by_service(value).items():
            if mw and service.mw_field in lacked:
                is_absent = service.price_field in lacked
                return service.mw_field, service.label if is_absent else "a service responsibility"
    return None
