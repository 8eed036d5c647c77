"""The steps that users take with studies."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, MomentField, YesOrNo
from ercotmis.core.rest import BadField
from ercotmis.people.participants.models import STAFF_ROLES, User
from ercotmis.studies.changes.reading import ChangeFile, changes_from_json
from ercotmis.studies.question import StudyMode
from ercotmis.studies.ready import ready_studies
from ercotmis.studies.requests import asking
from ercotmis.studies.requests.access import STUDY_ROLES, find_study
from ercotmis.studies.requests.composing import question_from
from ercotmis.studies.requests.models import LONGEST_TITLE, STUDIES_PAGE, Study
from ercotmis.studies.requests.publishing import ask_before_publishing, publish_study
from ercotmis.studies.requests.serializers import (
    MODES,
    DeletedStudySerializer,
    StudyDetailSerializer,
    span_fields,
)


class StudyFields(Fields):
    """A span, and what is to be different in it."""

    title = serializers.CharField(max_length=LONGEST_TITLE, required=False, allow_blank=True)
    about = serializers.CharField(
        required=False, allow_blank=True, help_text="Ignored, so that a change file can be sent"
    )
    changes = serializers.ListField(
        child=serializers.DictField(), required=False, help_text="As in a change file"
    )
    ready = serializers.CharField(
        required=False, help_text="A ready study's name. Its changes come before any others."
    )
    mode = serializers.ChoiceField(MODES, required=False)
    dam = YesOrNo(required=False, help_text="Clear each day's DAM again too")

    def get_fields(self) -> dict[str, Any]:
        return span_fields(lambda: MomentField(help_text=WHEN)) | super().get_fields()


class StudyPublicationFields(Fields):
    """The rule change that a study goes with, and what to say of it."""

    notice = serializers.CharField(
        label="Notice of the rule change",
        max_length=24,
        required=False,
        allow_blank=True,
        help_text="Its id, as in M-A071526-01. Empty if the change is only proposed.",
    )
    title = serializers.CharField(
        label="Public title",
        max_length=LONGEST_TITLE,
        required=False,
        allow_blank=True,
        help_text="Empty to keep the study's own",
    )
    summary = serializers.CharField(
        max_length=2000,
        required=False,
        allow_blank=True,
        style=LONG_TEXT,
        help_text="Opens the Market Notice",
    )


@dataclass(frozen=True)
class DeletedStudy:
    """What is left to say of a study, and the page to go on to."""

    id: str
    page: str = STUDIES_PAGE


def _ask(user: User, now: datetime, **sent: Any) -> Study:
    files = [_ready_study(sent["ready"])] if "ready" in sent else []
    question = question_from(
        sent["from"],
        sent["to"],
        files,
        more_changes=changes_from_json(sent.get("changes", [])),
        mode=StudyMode(sent["mode"]) if "mode" in sent else None,
        clears_dam=sent.get("dam"),
    )
    title = sent.get("title") or (files[0].title if files else "")
    return asking.ask(user, question, title, now)


def _ready_study(name: str) -> ChangeFile:
    ready = ready_studies()
    if name not in ready:
        raise BadField("ready", f"Choose one of {', '.join(ready)}.")
    return ready[name]


def _delete(study: Study, user: User, now: datetime) -> DeletedStudy:
    asking.delete(study, user, now)
    return DeletedStudy(study.public_id)


ASK = Action(
    name="ask-for-study",
    title="Ask for a study",
    about="It joins the queue. Read it to follow its progress, and then read its results.",
    roles=STUDY_ROLES,
    fields=StudyFields,
    perform=_ask,
    shown_as=StudyDetailSerializer,
)
CANCEL = Action(
    name="cancel-study",
    title="Cancel the study",
    about="Whoever asked for it can, and so can staff.",
    roles=STUDY_ROLES,
    subject=find_study,
    perform=asking.cancel,
    shown_as=StudyDetailSerializer,
    done="The study is cancelled.",
)
DELETE = Action(
    name="delete-study",
    title="Delete the study",
    about="Whoever asked for it can, and so can staff. A published study is never deleted.",
    roles=STUDY_ROLES,
    subject=find_study,
    perform=_delete,
    confirm=lambda study, user, now: f"“{study.title}” and its results will be deleted for good.",
    shown_as=DeletedStudySerializer,
    done="The study is deleted.",
)
PUBLISH = Action(
    name="publish-study",
    title="Publish the study",
    about=(
        "Its prices and the market's totals become public for good, and a Market Notice links to"
        " them."
    ),
    roles=STAFF_ROLES,
    subject=find_study,
    fields=StudyPublicationFields,
    perform=publish_study,
    confirm=ask_before_publishing,
    shown_as=StudyDetailSerializer,
    done=lambda study: f"The study is published, with notice {study.notice.id}.",
)
