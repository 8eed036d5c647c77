"""Who sees a study, and how much of it. Pages and REST routes get a study's contents only here.

A company's study is Certified: its own users see it, and so do the market's own people, whose reads
are recorded. The market's own studies are theirs alone until staff publish one. All of this goes by
the reader's role and company now, and never by who asked.
"""

from dataclasses import replace

import polars as pl
from django.db.models import Q
from django.http import Http404

from ercotmis.core.rest import Refused
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import STAFF_ROLES, Role, User
from ercotmis.studies.changes.kinds import Change
from ercotmis.studies.changes.wording import is_public
from ercotmis.studies.findings import StudyFindings, table_from
from ercotmis.studies.requests.models import Study, StudyQuerySet, StudyResult
from ercotmis.studies.requests.totals import TOTAL_SCHEMA, totals_of

STUDY_ROLES = tuple(Role)  # a study changes nothing in the market, so even a viewer may ask


def may_study(user: object) -> bool:
    """Tell whether a user may ask for studies at all. `asking` says of which days and changes."""
    return isinstance(user, User) and user.role in STUDY_ROLES


def studies_visible_to(user: object) -> StudyQuerySet:
    """Give the studies that a user, or a visitor, may know of, newest first."""
    studies = Study.objects.select_related("owner", "notice")
    if not isinstance(user, User):
        return studies.published()
    if user.sees_whole_market:
        return studies
    return studies.filter(Q(company=user.participant_id) | Q(notice__isnull=False))


def listed_studies(user: object) -> StudyQuerySet:
    """Give the studies whose titles a reader is shown. One can tell of a company's plans."""
    studies = studies_visible_to(user)
    if studies.exclude(company=None).exists():
        record_certified_read(user, "studies")
    return studies


def find_study(user: object, id: str) -> Study:
    """Find a study by its id. Another company's is as missing as one that never was."""
    study = studies_visible_to(user).filter(pk=id.replace("\0", "").upper()).first()
    if study is None:
        raise Http404("There is no such study.")
    return study


def is_insider(study: Study, user: object) -> bool:
    """Tell whether a user sees more of a study than publishing it would show."""
    if not isinstance(user, User):
        return False
    return user.sees_whole_market or user.participant_id == study.company_id


def may_manage(study: Study, user: object) -> bool:
    """Tell whether a user may cancel or delete a study: its owner may, and so may staff."""
    if not (isinstance(user, User) and is_insider(study, user)):
        return False
    return user.pk == study.owner_id or user.role in STAFF_ROLES


def changes_for(study: Study, user: object) -> tuple[Change, ...]:
    """Give a study's changes. The public gets none that names a Resource or reveals its data."""
    _require_visible(study, user)
    changes = study.question.changes
    public_changes = tuple(filter(is_public, changes))
    if not is_insider(study, user):
        return public_changes
    if study.company_id or public_changes != changes:
        record_certified_read(user, study, "its changes")
    return changes


def notes_on_changes(study: Study, user: object) -> tuple[str, ...]:
    """Say so if a user is not given every change, lest the rest be taken for the whole cause."""
    if is_insider(study, user) or all(map(is_public, study.question.changes)):
        return ()
    return ("The study also changes Resources. Those changes are Certified, and are left out.",)


def findings_for(study: Study, user: object) -> StudyFindings:
    """Give what a study found, with only the dollars that the user may see.

    The public gets no constraints either: one that never really bound is known only from the
    network model.
    """
    findings = StudyFindings.from_bytes(_result_for(study, user).findings)
    if not (isinstance(user, User) and is_insider(study, user)):
        return replace(
            findings, amounts=findings.amounts.clear(), constraints=findings.constraints.clear()
        )
    if user.sees_whole_market:
        record_certified_read(user, study, "its results")
        return findings
    return replace(findings, amounts=findings.amounts.filter(qse=user.participant_id))


def totals_for(study: Study, user: object) -> pl.DataFrame:
    """Give the market's totals by charge. A company's own study shows it none.

    In a published study, a total is null where a company's amount could be worked out from it.
    """
    result = _result_for(study, user)
    if _sees_whole_market(user):
        return totals_of(StudyFindings.from_bytes(result.findings).amounts)
    if study.is_published:
        return table_from(bytes(result.public_totals))
    return TOTAL_SCHEMA.to_frame()


def failure_for(study: Study, user: object) -> str:
    """Say why a study failed. An error's own words are only for those who see every offer."""
    _require_visible(study, user)
    if study.cause and _sees_whole_market(user):
        return f"{study.failure} {study.cause}"
    return study.failure


def _sees_whole_market(user: object) -> bool:
    return isinstance(user, User) and user.sees_whole_market


def _require_visible(study: Study, user: object) -> None:
    if not (study.is_published or is_insider(study, user)):
        raise Http404("There is no such study.")


def _result_for(study: Study, user: object) -> StudyResult:
    _require_visible(study, user)
    result = StudyResult.objects.filter(study=study).first()
    if result is None:
        reason = "has not finished" if study.is_under_way else "did not finish"
        raise Refused(f"{study} {reason}, so it has no results.")
    return result
