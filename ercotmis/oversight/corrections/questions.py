"""What a page says will follow before a step that cannot be taken back.

Each first refuses what the step itself would, so that nobody says yes only to be refused.
"""

from datetime import datetime
from typing import Any

from ercotmis.core.rest import BadField, Refused
from ercotmis.oversight.corrections import cases, decisions, drafts, flags, proposals
from ercotmis.oversight.corrections.dollars.resettling import resettlements_of
from ercotmis.oversight.corrections.impact import span_in_words
from ercotmis.oversight.corrections.models import Authority, Case, Finding, Flag, Ground, Proposal
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import in_words


def grounds_for(kind: PriceKind) -> list[Ground]:
    """Only real-time prices come from SCED, with Base Points."""
    if kind is PriceKind.REAL_TIME:
        return list(Ground)
    return [Ground.INVALID_SOLUTION, Ground.INVALID_PRICES]


def before_opening(
    actor: User,
    now: datetime,
    *,
    path: str = Authority.ORDINARY,
    reference: str = "",
    need: str = "",
    **details: Any,
) -> str | None:
    """Ask if the market will be told at once, or if another case already has these prices."""
    case = cases.new_case(now, **details)
    if case.ground not in grounds_for(case.kind):
        raise BadField("ground", f"{case.kind.label} prices do not come from SCED.")
    sentences = []
    if path == Authority.BOARD:
        cases.require_referable(case, now)
        sentences.append(_referral(case))
    elif path == Authority.ORDINARY:
        cases.require_authority(case, now)
    overlapping = Case.objects.still_open().filter(
        price_kind=case.price_kind, span_start__lt=case.span_end, span_end__gt=case.span_start
    )
    sentences += [
        f"{other} is already open on {span_in_words(other)}. A correction in either case may put"
        " the other's preview out of date."
        for other in overlapping
    ]
    return " ".join(sentences) or None


def before_referring(case: Case, actor: User, now: datetime, *, need: str = "") -> str:
    """Say that the notice is public, and that the case then leaves staff's hands."""
    cases.require_open(case)
    cases.require_referable(case, now)
    return _referral(case)


def before_recording(case: Case, actor: User, now: datetime, *, path: str, reference: str) -> str:
    """Say what the order or award takes the place of."""
    cases.require_open(case)
    authority = f"{Authority(path).label} {reference}"
    if (case.path, case.reference) == (path, reference):
        raise Refused(f"{authority} is already recorded, so nothing was changed.")
    replaced = ""
    if case.path == Authority.BOARD:
        replaced = " The Board will no longer decide it."
    elif case.reference:
        replaced = f" That takes the place of {case.get_path_display()} {case.reference}."
    return (
        f"{case} will proceed under {authority}, which goes on its public record.{replaced} Staff"
        " can then correct its prices at any time, even when they are final."
    )


def before_saving_notice(
    case: Case,
    actor: User,
    now: datetime,
    *,
    preview: str,
    short_description: str,
    long_description: str,
) -> None:
    """Never ask, but refuse a save that would only bar its sender from approving."""
    cases.require_open(case)
    proposal = proposals.previewed(case, preview)
    typed = short_description, drafts.with_plain_line_ends(long_description)
    is_as_it_was = typed == (proposal.short_description, proposal.long_description)
    if is_as_it_was and not drafts.is_outdated(proposal):
        raise Refused("The wording is as it was, so nothing was saved.")


def before_discarding(case: Case, actor: User, now: datetime, *, preview: str) -> str:
    """Say whose wording will go."""
    editor = proposals.with_edits(case, preview).edited_by
    return f"The wording by {editor} will be replaced by the site's own draft for this preview."


def before_approving(case: Case, actor: User, now: datetime, *, preview: str) -> str:
    """Say how much will be published."""
    return _publication(decisions.approvable(case, actor, now, preview), now)


def before_deciding(
    case: Case,
    actor: User,
    now: datetime,
    *,
    finding: str,
    decision: str,
    preview: str = "",
    note: str = "",
) -> str:
    """Say what the Board's decision does to the prices."""
    proposal = decisions.decidable(case, finding, decision, preview)
    found = f"The Board's finding will be made public: {Finding(finding).label.lower()}."
    return f"{found} {_publication(proposal, now) if proposal else _ending(case)}"


def before_closing(case: Case, actor: User, now: datetime, *, reason: str) -> str:
    """Say that the case ends, and whether its reason is made public."""
    cases.require_closable(case)
    told = f" The notice will give your reason: “{reason}”" if case.first_notice_id else ""
    return _ending(case) + told


def before_dismissing(flag: Flag, actor: User, now: datetime) -> str:
    """Name the flag, since a list of them has many such buttons."""
    flags.require_waiting(flag)
    return (
        f"The flag “{flag.get_check_failed_display()}” on {flag.kind.label} prices of"
        f" {in_words(flag.timestamp)} will leave the desk for good, with no case."
    )


def _referral(case: Case) -> str:
    return (
        f"A Market Notice will say at once that {span_in_words(case)} are in need of correction."
        " Staff cannot withdraw the case from the Board."
    )


def _publication(proposal: Proposal, now: datetime) -> str:
    count = proposal.impact["count"]
    changed = f"{count:,} {proposal.case.kind.label} price{'' if count == 1 else 's'}"
    warning = ""
    if drafts.is_outdated(proposal):
        warning = " That notice was edited before its figures or its authority last changed."
    resettled = "".join(f" {each}" for each in resettlements_of(proposal, now))
    return (
        f"{changed} will be corrected at once, with the amounts that follow from them, and the"
        f" notice “{proposal.short_description}” will go to the market.{warning}{resettled}"
        " Only another correction can undo this."
    )


def _ending(case: Case) -> str:
    told = ", and a Market Notice will say so" if case.first_notice_id else ""
    dropped = " Its preview will not be published." if case.proposal else ""
    return f"{span_in_words(case)} will stand as posted{told}. {case} cannot be reopened.{dropped}"
