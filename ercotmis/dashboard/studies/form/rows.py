"""One change as it stands in the form: the text in its fields, which may not be readable yet."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import msgspec
from rest_framework import serializers

from ercotmis.core.names import did_you_mean
from ercotmis.dashboard.studies.form.inputs import as_text
from ercotmis.dashboard.studies.form.kinds import KINDS_BY_TAG, KindOfChange
from ercotmis.oversight.governance.rule_forms import value_fields
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.oversight.governance.wording.shapes import FormFields
from ercotmis.rules.rulebook.in_force import as_json, from_json
from ercotmis.studies.changes.kinds import Change, SetRule, kind_of
from pricing import InvalidInput

RULE_TAG = "rule"


def hidden_field() -> serializers.CharField:
    """Make a field that the form carries along without showing it."""
    return serializers.CharField(required=False, style={"input_type": "hidden"})


@dataclass(frozen=True)
class TimedRow:
    """Any change but a rule's."""

    kind: KindOfChange
    texts: Mapping[str, str]

    @property
    def title(self) -> str:
        return self.kind.title

    @property
    def about(self) -> str:
        return self.kind.about

    @property
    def typed(self) -> dict[str, str]:
        return {**self.texts, "kind": self.kind.tag}

    @property
    def fields(self) -> FormFields:
        return {"kind": hidden_field(), **self.kind.fields}

    def as_in_a_file(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the change that its checked fields make, as a change file would have it."""
        return dict(values)


@dataclass(frozen=True)
class RuleValueRow:
    """A rule's new value, in the same fields as on the rule's own page.

    A table has as many rows as the value that it began as, so the form carries that value along.
    """

    rule: RuleDescription
    began_as: Any
    texts: Mapping[str, str]

    @classmethod
    def showing(cls, rule: RuleDescription, value: Any) -> "RuleValueRow":
        """Make the row filled in with a value, or refuse one that its fields cannot hold."""
        row = cls(rule, value, {})
        try:
            return replace(row, texts=row.first_texts)
        except (ValueError, LookupError):
            raise InvalidInput(f"“{rule.title}” cannot have the value {row._began_as}.") from None

    @property
    def title(self) -> str:
        return self.rule.title

    @property
    def about(self) -> str:
        return self.rule.meaning

    @cached_property
    def value_fields(self) -> FormFields:
        return value_fields(self.rule, self.began_as)

    @property
    def first_texts(self) -> dict[str, str]:
        return {name: str(field.initial) for name, field in self.value_fields.items()}

    @property
    def typed(self) -> dict[str, str]:
        return {**self.texts, "kind": RULE_TAG, "name": self.rule.name, "began_as": self._began_as}

    @property
    def fields(self) -> FormFields:
        return {name: hidden_field() for name in ("kind", "name", "began_as")} | self.value_fields

    def with_texts(self, typed: Mapping[str, str]) -> "RuleValueRow":
        """Put in whatever was typed for its value."""
        return replace(self, texts={name: typed.get(name, "") for name in self.value_fields})

    def as_in_a_file(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the change that its checked fields make, as a change file would have it."""
        # The fields show ten digits. A value that was not touched keeps all of its own.
        value = self.began_as
        if self.texts != self.first_texts:
            own = {name: each for name, each in values.items() if name in self.value_fields}
            value = from_json(self.rule.name, self.rule.shape.value_from(own))
        return {"kind": RULE_TAG, "name": self.rule.name, "value": as_json(value)}

    @property
    def _began_as(self) -> str:
        return json.dumps(as_json(self.began_as))


ChangeRow = TimedRow | RuleValueRow


def row_of(change: Change) -> ChangeRow:
    """Fill in a row with a change."""
    if isinstance(change, SetRule):
        return _rule_row(change.name, change.value)
    texts = {name: as_text(value) for name, value in msgspec.structs.asdict(change).items()}
    return TimedRow(KINDS_BY_TAG[kind_of(change)], texts)


def row_typed(typed: Mapping[str, str]) -> ChangeRow:
    """Give the row that a browser has sent back."""
    tag = typed.get("kind")
    if tag in KINDS_BY_TAG:
        return TimedRow(KINDS_BY_TAG[tag], typed)
    try:
        began_as = json.loads(typed.get("began_as", ""))
    except (ValueError, RecursionError):
        raise InvalidInput("One of the changes is of no kind that this form has.") from None
    return _rule_row(typed.get("name", ""), began_as).with_texts(typed)


def _rule_row(name: str, value: Any) -> RuleValueRow:
    if name not in DESCRIPTIONS:
        raise InvalidInput(f"{name} is not a rule.{did_you_mean(name, DESCRIPTIONS)}")
    return RuleValueRow.showing(DESCRIPTIONS[name], from_json(name, value))
