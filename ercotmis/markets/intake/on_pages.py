"""A trader's actions as a page offers them: each refusal beside its field, in its words."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.problems import MOST_LISTED, BadEntries, EntryProblem
from ercotmis.markets.inputs.wording import label_of
from pricing import InvalidInput

# Where a form has no field of the name that is blamed, the one that stands for it.
_STAND_INS = {
    "resource": ("name", "resources"),
    "settlement_point": ("name",),
    "source": ("name",),
    "service": ("name",),
    "cancel": ("name",),
    "starts_at": ("hours",),
    "ends_at": ("hours",),
}


def on_a_page(action: Action, then: str = "") -> Action:
    """Adapt an action to a page. It leads on to the address `then`, or else to its receipt."""
    fields = action.fields().fields

    def perform(*args: Any, **given: Any) -> Any:
        accepted = action.perform(*args, **given)
        return replace(accepted, page=then) if then else accepted

    confirm = _blaming_fields(action.confirm, fields) if action.confirm else None
    return replace(action, perform=_blaming_fields(perform, fields), confirm=confirm)


def _blaming_fields(step: Callable[..., Any], fields: Collection[str]) -> Callable[..., Any]:
    def blaming(*args: Any, **given: Any) -> Any:
        try:
            return step(*args, **given)
        except BadField:
            raise
        except InvalidInput as error:
            raise serializers.ValidationError(_by_field(error, fields)) from None

    return blaming


def _by_field(error: InvalidInput, fields: Collection[str]) -> dict[str, list[str]]:
    """Sort a refusal by the form's fields. What belongs to none of them is under ""."""
    if "file" in fields:
        lines = error.sentences if isinstance(error, BadEntries) else [str(error)]
        return {"file": ["\n".join(lines)]}

    problems = error.problems if isinstance(error, BadEntries) else [EntryProblem(str(error))]
    names_many = "resources" in fields
    found = defaultdict(list)
    for text in list(dict.fromkeys(problem.text for problem in problems))[:MOST_LISTED]:
        subject, field, reason = EntryProblem(text).blame
        own = next((each for each in (field, *_STAND_INS.get(field, ())) if each in fields), "")
        if own and names_many:
            reason = f"{subject}: {reason}"
        elif field and not own:
            reason = f"{subject}, {label_of(field)}: {reason}".removeprefix(", ")
        found[own].append(reason if reason.endswith((".", "?")) else f"{reason}.")
    return dict(found)
