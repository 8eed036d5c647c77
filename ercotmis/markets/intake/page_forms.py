"""The forms that a page offers under one market design, each with only that design's fields."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from ercotmis.core.actions import Action
from ercotmis.markets.inputs.design_checks import entry_fields_lacked_by, has_kind
from ercotmis.markets.inputs.entries import CANCELLABLE, DAY_AHEAD
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.reshaping import NOT_SHOWN, reshaped
from ercotmis.markets.intake.actions import CANCELLATION, DAM_STORAGE_CURVE, FILE, FORM_OF
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import Service

_NO_HINT = {"help_text": None}
_OF_A_BLOCK = "Each block has its own. The same ID replaces; 1 if empty"


@cache
def form_of(kind: EntryKind, design: str) -> Action:
    """Give a kind of entry's form. Its REST route has the fields of both designs."""
    changes: dict[str, Mapping[str, Any]] = {}
    for service in Service:
        if service.terms.only_design:  # where it is shown, there is no need to say when it exists
            changes |= dict.fromkeys((service.mw_field, service.price_field), _NO_HINT)
    changes |= dict.fromkeys(entry_fields_lacked_by(design, kind), NOT_SHOWN)
    if kind == EntryKind.AS_OFFER and design == CO_OPTIMIZED:
        changes["id"] = {"help_text": _OF_A_BLOCK}
    return reshaped(FORM_OF[kind], **changes)


def real_time_forms(design: str) -> list[Action]:
    """Give the forms of all that SCED reads."""
    kinds = [kind for kind in FORM_OF if kind not in DAY_AHEAD]
    if design != CO_OPTIMIZED:
        return [*_forms(kinds, design), FILE]
    services = [EntryKind.AS_OFFER]
    return [*_forms([*kinds, *services], design), _cancelling(services), FILE]


def day_ahead_forms(design: str) -> list[Action]:
    """Give the forms of all that the DAM reads."""
    forms = _forms((kind for kind in FORM_OF if kind in (EntryKind.COP, *DAY_AHEAD)), design)
    storage = [DAM_STORAGE_CURVE] if design == CO_OPTIMIZED else []
    cancellable = [kind for kind in CANCELLABLE if has_kind(design, kind)]
    return [*forms, *storage, _cancelling(cancellable), FILE]


def _forms(kinds: Iterable[EntryKind], design: str) -> list[Action]:
    return [form_of(kind, design) for kind in kinds if has_kind(design, kind)]


def _cancelling(kinds: list[EntryKind]) -> Action:
    changes: dict[str, Mapping[str, Any]] = {
        "kind": {"choices": [(kind.value, kind.label) for kind in kinds]}
    }
    if EntryKind.AS_ONLY_OFFER in kinds:
        changes["name"] = {"help_text": "Its Resource, Settlement Point, source or service"}
    return reshaped(CANCELLATION, **changes)
