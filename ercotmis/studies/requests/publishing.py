"""Making one of the market's own studies public, with a Market Notice that links to it."""

from datetime import datetime

import polars as pl

from ercotmis.core.addresses import whole_address
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import STAFF_ROLES, User
from ercotmis.settlement.inputs.registration import counter_parties_on
from ercotmis.studies.changes.wording import describe, is_public
from ercotmis.studies.findings import StudyFindings, table_bytes
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.asking import checked_title
from ercotmis.studies.requests.models import Study, StudyResult
from ercotmis.studies.requests.secrecy import reads_secret_dam, secret_days
from ercotmis.studies.requests.totals import totals_to_publish
from pricing.rules.market_time import in_words

RULES_CATEGORY = "Market Rules"


def may_publish(study: Study, user: object) -> bool:
    """Tell whether to offer a user the step. It can still be refused for what the study changes."""
    is_staff = isinstance(user, User) and user.role in STAFF_ROLES
    return is_staff and study.is_done and not study.company_id and not study.is_published


def publish_study(
    study: Study,
    actor: User,
    now: datetime,
    *,
    notice: str = "",
    title: str = "",
    summary: str = "",
) -> Study:
    """Show everyone a study's prices and totals, for good.

    A notice is never reworded, so the link goes in a new one. That follows the notice of the rule
    change if one is named, and otherwise opens a topic of its own.
    """
    findings = _publishable_findings(study)
    followed = _rule_notice(notice)
    title = checked_title(title) or study.title
    totals = _public_totals(study, findings)
    with exclusive():
        unpublished = Study.objects.unpublished().filter(pk=study.pk)
        if not unpublished.update(title=title):
            raise Refused(f"{study} has just been published or deleted.")
        issued = issue(
            NoticeKind.MARKET_NOTICE,
            actor,
            now,
            follows=followed,
            category=RULES_CATEGORY,
            days_affected=followed.days_affected if followed else "None",
            short_description=f"Study published: {title}",
            long_description=_notice_text(study, summary),
        )
        unpublished.update(notice=issued)
        StudyResult.objects.filter(study=study).update(public_totals=table_bytes(totals))
        record_step(actor, now, "published a study", study, f"With notice {issued.id}")
    study.refresh_from_db()
    return study


def ask_before_publishing(
    study: Study,
    actor: User,
    now: datetime,
    *,
    notice: str = "",
    title: str = "",
    summary: str = "",
) -> str:
    """Say what will become public, and warn if it was solved from offers that are still secret."""
    findings = _publishable_findings(study)
    _rule_notice(notice)
    question = study.question
    sentences = [
        f"Anyone will see the title “{checked_title(title) or study.title}”, the studied prices,"
        " the market's totals by charge and each change that names no Resource.",
        "A Market Notice will link to it, and it can never be deleted.",
    ]
    withheld = _public_totals(study, findings).filter(pl.col("studied").is_null())["charge"]
    if len(withheld):
        sentences.append(
            "These totals will be withheld, since one company's own amount could be worked out"
            f" from them: {', '.join(withheld)}."
        )
    secret = secret_days(question)
    if secret and findings.runs_solved:
        sentences.append(
            f"The offers of {days_in_words(secret[0], secret[-1])} are not disclosed yet. A studied"
            " price can be the price of an offer that set no posted one."
        )
    if reads_secret_dam(question):
        sentences.append("Some of its prices follow from DAM offers, which are never disclosed.")
    return " ".join(sentences)


def _publishable_findings(study: Study) -> StudyFindings:
    if study.company_id:
        raise Refused(f"{study} is a participant's own. Only the market's studies are published.")
    if study.is_published:
        raise Refused(f"{study} is already published.")
    result = StudyResult.objects.filter(study=study).first()
    if result is None:
        raise Refused(f"{study} has no results to publish.")
    _require_no_secret_resource(study.question)
    return StudyFindings.from_bytes(result.findings)


def _public_totals(study: Study, findings: StudyFindings) -> pl.DataFrame:
    return totals_to_publish(findings.amounts, counter_parties_on(study.question.days[-1]))


def _require_no_secret_resource(question: StudyQuestion) -> None:
    """Prices with and without one Resource's change would give that Resource's offer away."""
    if all(map(is_public, question.changes)):
        return
    if reads_secret_dam(question):
        raise Refused(
            "This study changes a Resource and uses the DAM's offers, which are never disclosed."
            " Its prices could reveal one, so it cannot be published."
        )
    secret = secret_days(question)
    if secret:
        raise Refused(
            "This study changes a Resource, so its prices could reveal an offer. It can be"
            f" published once the offers of {days_in_words(secret[-1])} are disclosed."
        )


def _rule_notice(id: str) -> Notice | None:
    if not id:
        return None
    notice = Notice.objects.filter(id=id.upper()).first()
    if notice is None:
        raise BadField("notice", f"There is no notice {id}.")
    if (notice.kind, notice.category) != (NoticeKind.MARKET_NOTICE, RULES_CATEGORY):
        raise BadField("notice", f"{notice.id} is not a notice of a rule change.")
    return notice


def _notice_text(study: Study, summary: str) -> str:
    question = study.question
    changes = [describe(change) for change in question.changes if is_public(change)]
    if len(changes) < len(question.changes):
        changes.append("Changes to Resources, whose details are Certified")
    listed = "\n".join(f"- {change}" for change in changes or ["Nothing"])
    paragraphs = [
        summary,
        f"The market was worked out again from {in_words(question.start)} to"
        f" {in_words(question.end)}. What was changed:\n{listed}",
        f"{question.mode.about} A study changes no posted price and no statement.",
        f"Its prices and totals are at {whole_address(study.page)}",
    ]
    return "\n\n".join(filter(None, paragraphs))
