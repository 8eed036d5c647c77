"""Where a draft starts from, and what each of the form's editing buttons does to it."""

from collections.abc import Sequence
from datetime import date

from ercotmis.core.actions.sent import SentForm
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.tables import blaming
from ercotmis.core.rest import BadField
from ercotmis.dashboard.studies.form.draft import StudyDraft
from ercotmis.dashboard.studies.form.kinds import KINDS_BY_TAG
from ercotmis.dashboard.studies.form.proposals import proposal_texts
from ercotmis.dashboard.studies.form.rows import RULE_TAG, ChangeRow, RuleValueRow, TimedRow
from ercotmis.dashboard.studies.spans import priced_span
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.studies.changes.kinds import TimedChange
from ercotmis.studies.changes.reading import MOST_FILE_BYTES, ChangeFile, read_change_file
from ercotmis.studies.question import StudyMode
from ercotmis.studies.requests.access import changes_for
from ercotmis.studies.requests.models import Study
from pricing import InvalidInput
from pricing.rules.market_time import operating_day

EDITING_BUTTONS = frozenset({"add", "drop", "use_span"})


def empty_draft(open_days: Sequence[date], user: User) -> StudyDraft:
    """Start on the latest day that the user may study, with no changes."""
    draft = StudyDraft({"mode": StudyMode.TELEMETRY.value})
    if not open_days:
        return draft
    latest = priced_span(open_days[-1:]).open_to(user)
    return draft.spanning(latest.start, latest.end)


def with_ready_study(
    draft: StudyDraft, ready: ChangeFile, open_days: Sequence[date], user: User
) -> StudyDraft:
    """Fill in a draft from a ready study.

    One whose changes have times opens on their day if that can be studied. The times lose their
    date, so that they follow the span to any other day.
    """
    draft = draft.with_file(ready)
    timed = [change for change in ready.changes if isinstance(change, TimedChange)]
    starts = [change.start for change in timed if change.start]
    if not starts:
        return draft
    day = operating_day(min(starts))
    if day in open_days:
        span = priced_span([day]).open_to(user)
        draft = draft.spanning(span.start, span.end)
    undated = {name: text.removeprefix(f"{day} ") for name, text in draft.typed.items()}
    return StudyDraft.sent_as(undated).saying(draft.texts)


def copy_of(draft: StudyDraft, study: Study, user: User) -> StudyDraft:
    """Fill in a draft with as much of a study as the user may see."""
    question = study.question
    file = ChangeFile(
        title=f"Copy of {study.title.removeprefix('Copy of ')}",
        changes=changes_for(study, user),
        mode=question.mode,
        dam=question.clears_dam,
    )
    copy = draft.spanning(question.start, question.end).with_file(file)
    return copy.saying(proposal_texts(study, user))


def edited(draft: StudyDraft, sent: SentForm, user: User) -> StudyDraft:
    """Do what the pressed button says."""
    pressed = sent.last_typed
    if "use_span" in pressed:
        start, _, end = pressed["use_span"].partition("/")
        return draft.saying({"from": start, "to": end})
    if "drop" in pressed:
        places = {str(index): index for index in range(len(draft.rows))}
        return draft.without_row(places.get(pressed["drop"], len(draft.rows)))
    if pressed.get("add") == RULE_TAG:
        return draft.with_rows([_new_rule_row(draft)]).saying({"rule": ""})
    if pressed.get("add") in KINDS_BY_TAG:
        own = {"qse": user.participant_id or ""}
        return draft.with_rows([TimedRow(KINDS_BY_TAG[pressed["add"]], own)])
    return _with_upload(draft, sent)


def day_in_view(draft: StudyDraft) -> date:
    """Give the day whose rules and names the form shows: the span's first, or else today."""
    return draft.first_day or operating_day(market_now())


def _new_rule_row(draft: StudyDraft) -> ChangeRow:
    rule = DESCRIPTIONS.get(draft.texts["rule"])
    if not rule:
        raise BadField("rule", "Choose the rule first.")
    if any(isinstance(row, RuleValueRow) and row.rule == rule for row in draft.rows):
        raise BadField("rule", "The study already changes that rule.")
    return RuleValueRow.showing(rule, getattr(rules_on(day_in_view(draft)), rule.name))


def _with_upload(draft: StudyDraft, sent: SentForm) -> StudyDraft:
    upload = sent.files.get("file")
    if upload is None:
        raise BadField("file", "Choose the file first.")
    name = upload.name or "The file"
    try:
        file = read_change_file(upload.read(MOST_FILE_BYTES + 1), name)
        with blaming(name):
            if not file.changes:
                raise InvalidInput("it has no changes")
            return draft.with_file(file)
    except InvalidInput as problem:
        raise BadField("file", str(problem)) from None
