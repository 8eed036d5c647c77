"""A study that is still being typed, and the step that asks for it.

The site keeps nothing of a draft. All of it is in the form, whose fields follow its changes: those
of the first change are named `changes.0.resource` and so on, as a refusal of that change is.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, datetime
from textwrap import shorten
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import Fields
from ercotmis.core.rest import BadField
from ercotmis.dashboard.studies.form.inputs import SpanEndField, as_text, day_in
from ercotmis.dashboard.studies.form.rows import ChangeRow, hidden_field, row_of, row_typed
from ercotmis.oversight.governance.wording.rules import with_titles
from ercotmis.oversight.governance.wording.shapes import VALUE, FormFields
from ercotmis.people.participants.models import User
from ercotmis.studies.changes.reading import ChangeFile, changes_from_json
from ercotmis.studies.changes.refusals import BadChange, of_change
from ercotmis.studies.question import StudyMode, StudyQuestion
from ercotmis.studies.requests import asking
from ercotmis.studies.requests.actions import ASK
from ercotmis.studies.requests.models import LONGEST_TITLE, Study
from pricing import InvalidInput
from pricing.rules.market_time import day_end

# What was typed in a rule's own form, which rides along for the way back to it.
PROPOSAL_FIELDS = ("proposal.rule", "proposal.since", "proposal.reason")
_OF_A_CHANGE = re.compile(r"changes\.(?P<index>[0-9]{1,3})\.(?P<name>\w+)")
_MOST_FIELDS = 950  # Django refuses a form of over 1,000
_OWN_FIELDS: FormFields = {
    "from": SpanEndField(label="From", help_text="A day, or YYYY-MM-DD HH:MM, Central"),
    "to": SpanEndField(day_end, label="To", help_text="A day is included, and a time is not"),
    "mode": serializers.ChoiceField([mode.value for mode in StudyMode], label="Mode"),
    "dam": serializers.BooleanField(
        label="Clear the DAM again too",
        required=False,
        help_text="Otherwise its prices and awards stand. It takes longer.",
    ),
    "title": serializers.CharField(
        label="Title, if you like", max_length=LONGEST_TITLE, required=False
    ),
    # These two are read only by the buttons that add changes.
    "rule": serializers.CharField(label="A rule", required=False),
    "file": serializers.FileField(label="A change file", read_only=True),
    **{name: hidden_field() for name in PROPOSAL_FIELDS},
}


@dataclass(frozen=True)
class StudyDraft:
    """The text of the form's own fields, and a row for each change."""

    texts: Mapping[str, str]
    rows: tuple[ChangeRow, ...] = ()

    @classmethod
    def sent_as(cls, typed: Mapping[str, str]) -> "StudyDraft":
        """Give the draft that a browser has sent back."""
        by_index = defaultdict[int, dict[str, str]](dict)
        for name, text in typed.items():
            if parts := _OF_A_CHANGE.fullmatch(name):
                by_index[int(parts["index"])][parts["name"]] = text
        rows = tuple(row_typed(by_index[index]) for index in sorted(by_index))
        return cls({name: typed.get(name, "") for name in _OWN_FIELDS}, rows)

    @property
    def typed(self) -> dict[str, str]:
        """The text of every field, by its name in the form."""
        typed = dict(self.texts)
        for index, row in enumerate(self.rows):
            typed |= {f"changes.{index}.{name}": text for name, text in row.typed.items()}
        return typed

    @property
    def first_day(self) -> date | None:
        return day_in(self.texts.get("from", ""))

    @property
    def action(self) -> Action:
        """The step that asks for this study, with a field for everything in it."""
        fields = dict(_OWN_FIELDS)
        for index, row in enumerate(self.rows):
            # A problem of the change as a whole needs a field to be shown in.
            fields[f"changes.{index}"] = serializers.ReadOnlyField()
            fields |= {
                f"changes.{index}.{name}": deepcopy(shared) for name, shared in row.fields.items()
            }
        return replace(
            ASK,
            title="Start the study",
            fields=type("DraftFields", (Fields,), fields),
            perform=self._ask,
            done="The study is in the queue.",
        )

    def saying(self, texts: Mapping[str, str]) -> "StudyDraft":
        """Give the draft with other text in some of its own fields."""
        return replace(self, texts={**self.texts, **texts})

    def spanning(self, start: datetime, end: datetime) -> "StudyDraft":
        return self.saying({"from": as_text(start), "to": as_text(end)})

    def with_rows(self, rows: Iterable[ChangeRow]) -> "StudyDraft":
        """Add changes after those that it has, unless the form could not be sent with them."""
        longer = replace(self, rows=(*self.rows, *rows))
        if len(longer.rows) > asking.MOST_CHANGES:
            raise InvalidInput(f"A study has at most {asking.MOST_CHANGES} changes.")
        if len(longer.action.fields().fields) > _MOST_FIELDS:
            raise InvalidInput("That is more than this form can hold. Send it over REST.")
        return longer

    def without_row(self, index: int) -> "StudyDraft":
        return replace(self, rows=(*self.rows[:index], *self.rows[index + 1 :]))

    def with_file(self, file: ChangeFile) -> "StudyDraft":
        """Add a file's changes, and take its mode and DAM. Its title never replaces a typed one."""
        texts = {
            "title": self.texts.get("title") or file.title[:LONGEST_TITLE],
            "mode": as_text(file.mode),
            "dam": as_text(file.dam),
        }
        said = {name: text for name, text in texts.items() if text}
        return self.saying(said).with_rows(map(row_of, file.changes))

    def _ask(self, user: User, now: datetime, **values: Any) -> Study:
        try:
            question = self._question(values)
            proposal = values.get("proposal") if user.sees_whole_market else None
            title = values.get("title") or self._usual_title()
            return asking.ask(user, question, title, now, draft=proposal)
        except BadField as refusal:
            raise self._in_the_forms_words(refusal) from None

    def _usual_title(self) -> str:
        """It names the kinds of change and no Resource, since a title can become public."""
        titles = dict.fromkeys(row.title for row in self.rows)
        return shorten("; ".join(titles), LONGEST_TITLE, placeholder=" …")

    def _question(self, values: Mapping[str, Any]) -> StudyQuestion:
        changes = []
        for index, row in enumerate(self.rows):
            with of_change(index, ""):
                changes.append(row.as_in_a_file(values["changes"][str(index)]))
        return StudyQuestion(
            start=values["from"],
            end=values["to"],
            changes=changes_from_json(changes),
            mode=StudyMode(values["mode"]),
            clears_dam=values.get("dam", False),
        )

    def _in_the_forms_words(self, refusal: BadField) -> BadField:
        """A change's refusal names fields as a file does, and may blame one that is not on show."""
        if not refusal.name.startswith("changes."):
            return refusal
        _, index, *blamed = refusal.name.split(".")
        fields = self.rows[int(index)].fields
        reason = refusal.reason if isinstance(refusal, BadChange) else str(refusal)

        def label(word: re.Match[str]) -> str:
            return f"“{fields[word[0]].label}”" if word[0] in fields else with_titles(word[0])

        reason = re.sub(r"\b[a-z]+(?:_[a-z0-9]+)+\b", label, reason)
        shown = [name for name, each in fields.items() if each.label]
        field = next((name for name in (*blamed, VALUE) if name in shown), None)
        return BadField(f"changes.{index}.{field}" if field else f"changes.{index}", reason)
