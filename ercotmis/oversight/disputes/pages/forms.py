"""Fitting an action's form to the page that shows it."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.http import HttpRequest
from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.oversight.corrections.impact import span_in_words
from ercotmis.oversight.corrections.models import Case
from pricing.rules.market_time import CENTRAL

Choices = list[tuple[Any, str]]


def filled_parameters(request: HttpRequest) -> dict[str, str]:
    """Give the parameters of a page's address, but for any that a form left empty."""
    return {name: text.strip() for name, text in request.GET.dict().items() if text.strip()}


def with_choices(action: Action, name: str, choices: Choices) -> Action:
    """Make one field a drop-down list. Over REST it takes any value, and the step checks that."""
    plain = action.fields().fields[name]
    listed = serializers.ChoiceField(
        choices, label=plain.label, required=plain.required, allow_blank=not plain.required
    )

    def get_fields(form: Any) -> dict[str, Any]:
        return action.fields.get_fields(form) | {name: deepcopy(listed)}

    narrowed = type(action.fields.__name__, (action.fields,), {"get_fields": get_fields})
    return replace(action, fields=narrowed)


def case_choices(cases: Iterable[Case]) -> Choices:
    """Describe some open cases for a drop-down list."""
    return [(case.pk, f"{case}: {span_in_words(case)}") for case in cases]


def as_typed(moment: datetime) -> str:
    """Fill in a time as a user would type it. Its zone tells the repeated hours apart."""
    return f"{moment.astimezone(CENTRAL):%Y-%m-%d %H:%M %Z}"
