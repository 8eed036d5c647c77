"""An action's form as one page shows it, where that differs from its REST route."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ercotmis.core.actions import Action

# Still read if it is sent, so that its refusal can say why.
NOT_SHOWN = {"style": {"input_type": "none"}}


def reshaped(action: Action, **changes: Mapping[str, Any]) -> Action:
    """Give an action with some attributes of its fields changed. A field it lacks is ignored."""

    def get_fields(form: Any) -> dict[str, Any]:
        fields = action.fields.get_fields(form)
        for name in changes.keys() & fields.keys():
            for attribute, value in changes[name].items():
                setattr(fields[name], attribute, value)
        return fields

    fields = type(action.fields.__name__, (action.fields,), {"get_fields": get_fields})
    return replace(action, fields=fields)
