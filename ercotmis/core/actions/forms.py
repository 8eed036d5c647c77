"""An action as a form: its inputs, what was typed into them, and what was wrong with that."""

import re
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions.action import Action
from ercotmis.core.fields import LONG_TEXT, YesOrNo
from ercotmis.core.rest import BadField, BadParameter

_Field = serializers.Field[Any, Any, Any, Any]


def new_key() -> str:
    """Make the key under which a form's step is taken once."""
    return secrets.token_urlsafe(16)


@dataclass(frozen=True)
class Problems:
    """Why a step was refused: by field, and then whatever belongs to no field."""

    by_field: Mapping[str, str] = field(default_factory=dict)
    general: str = ""


@dataclass(frozen=True)
class Returned:
    """A form that was sent and has come back, to be mended or sent again."""

    subject_id: str
    typed: Mapping[str, str]
    problems: Problems = Problems()


@dataclass(frozen=True)
class Form:
    """An action as `action.html` shows it. A page may show it once for each of many subjects."""

    action: Action
    values: Mapping[str, Any]  # with which the page fills it in
    returned: Returned | None = None
    key: str = field(default_factory=new_key)

    def about(self, subject_id: object) -> "Form":
        """Give the form of one row. Only the row that was sent shows what was typed."""
        if self.returned and self.returned.subject_id != str(subject_id or ""):
            return replace(self, returned=None)
        return self

    def inputs(self) -> Iterator[dict[str, Any]]:
        """Describe each field for the template."""
        problems = self.returned.problems.by_field if self.returned else {}
        for name, each in self.action.fields().fields.items():
            widget = _widget(each)
            yield {
                "name": name,
                "field": each,
                "widget": widget,
                "value": self._value(name, each, widget),
                "choices": _choices(each),
                "state": _state(each, name in problems),
                "problem": problems.get(name),
            }

    def _value(self, name: str, each: _Field, widget: str) -> Any:
        # A hidden value speaks of the page as it is now, such as the preview that is on show.
        is_the_pages = widget == "hidden" and name in self.values
        if self.returned and not is_the_pages:
            return self.returned.typed.get(name, "")
        return self.values.get(name, each.initial or "")


def problems_in(error: Exception, action: Action, typed: Mapping[str, str]) -> Problems:
    """Sort a refusal by the fields that it is about, calling each field by its label."""
    fields = action.fields().fields
    by_field = {}
    general = []
    for name, problem in _blamed(error, fields).items():
        plain = _as_sentence(_with_labels(problem, fields), typed)
        if name in fields and _widget(fields[name]) not in ("hidden", "none"):
            by_field[name] = plain
        else:
            general.append(plain)
    return Problems(by_field, " ".join(general))


def summary_of(problems: Problems, action: Action) -> str:
    """Say all that is wrong in one line, which is seen even if the form has left the page."""
    fields = action.fields().fields
    labelled = [f"{fields[name].label}: {text}" for name, text in problems.by_field.items()]
    return " ".join(filter(None, [problems.general, *labelled]))


def _blamed(error: Exception, fields: Mapping[str, _Field]) -> dict[str, str]:
    """Give an error's text under the name of the field that it blames, or else under ""."""
    if isinstance(error, serializers.ValidationError):
        detail = error.detail if isinstance(error.detail, dict) else {"": error.detail}
        return {str(name): " ".join(_sentences(problems)) for name, problems in detail.items()}
    if isinstance(error, BadField):
        return {error.name: str(error)}
    if isinstance(error, BadParameter):
        return {error.name: error.problem}
    opening, _, rest = str(error).partition(": ")
    return {opening: rest} if opening in fields and rest else {"": str(error)}


def _sentences(detail: Any) -> Iterator[str]:
    """Flatten a serializer's errors, which nest as its fields do."""
    if isinstance(detail, str):
        yield detail
        return
    for inner in detail.values() if isinstance(detail, Mapping) else detail:
        yield from _sentences(inner)


def _with_labels(text: str, fields: Mapping[str, _Field]) -> str:
    """REST clients know a field as `span_end`. On a page it has only its label."""

    def label(word: re.Match[str]) -> str:
        return f"“{fields[word[0]].label}”" if word[0] in fields else word[0]

    return re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", label, text)


def _as_sentence(text: str, typed: Mapping[str, str]) -> str:
    """Give a problem its capital and its full stop, but leave a name as the user typed it."""
    first_word = text.partition(" ")[0]
    if first_word.isalpha() and first_word not in typed.values():
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _choices(each: _Field) -> list[tuple[str, str]]:
    """A choice that is a number comes back from the browser as text."""
    return [(str(value), label) for value, label in getattr(each, "choices", {}).items()]


def _state(each: _Field, is_at_fault: bool) -> str:
    """Give the HTML attributes that say whether an input is required, and whether it is wrong."""
    attributes = {"required": each.required, "aria-invalid=true": is_at_fault}
    return " ".join(attribute for attribute, applies in attributes.items() if applies)


def _widget(each: _Field) -> str:
    if isinstance(each, serializers.ChoiceField | YesOrNo):
        return "select"
    if isinstance(each, serializers.FileField):
        return "file"
    if each.style == LONG_TEXT:
        return "textarea"
    return str(each.style.get("input_type", "text"))
