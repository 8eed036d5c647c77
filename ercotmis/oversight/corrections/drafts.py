"""A correction's notice before it goes out. Once edited, it is changed only by a person."""

from ercotmis.oversight.corrections.impact import drafted_notice
from ercotmis.oversight.corrections.models import Case, Proposal
from ercotmis.people.participants.models import User

_WORDING = ("short_description", "long_description", "edited_by", "edited_from")


def draft_unless_edited(proposal: Proposal) -> None:
    """Give an unsaved preview the site's own wording, if it has nobody else's."""
    if proposal.prepared_at and not proposal.edited_by_id:
        wording = drafted_notice(proposal)
        proposal.short_description, proposal.long_description = wording


def keep_edits(last: Proposal | None, new: Proposal) -> None:
    """Hand an edited notice on to the proposal that takes its preview's place."""
    if last and last.edited_by_id:
        _adopt_old_edit(last)
        for name in _WORDING:
            setattr(new, name, getattr(last, name))


def redraft(case: Case) -> None:
    """A notice states its authority and its dollars. If either changes, it needs a new review."""
    proposal = case.proposal
    if proposal and proposal.prepared_at:
        _adopt_old_edit(proposal)
        draft_unless_edited(proposal)
        _save_revision(proposal)


def reword(proposal: Proposal, editor: User, short: str, long: str) -> None:
    """Put a person's wording in the place of the draft."""
    proposal.short_description = short
    proposal.long_description = with_plain_line_ends(long)
    proposal.edited_by = editor
    proposal.edited_from = fresh_draft(proposal)
    _save_revision(proposal)


def restore(proposal: Proposal) -> None:
    """Drop a person's wording for the site's own."""
    proposal.edited_by = None
    proposal.edited_from = ""
    draft_unless_edited(proposal)
    _save_revision(proposal)


def fresh_draft(proposal: Proposal) -> str:
    """The long description that the site would write for a preview now."""
    return drafted_notice(proposal)[1]


def is_outdated(proposal: Proposal) -> bool:
    """Whether the figures, the ground or the authority have changed since the notice was edited."""
    is_edited = bool(proposal.prepared_at and proposal.edited_from)
    return is_edited and proposal.edited_from != fresh_draft(proposal)


def with_plain_line_ends(text: str) -> str:
    """A browser ends each line with a carriage return as well."""
    return text.replace("\r\n", "\n")


def _adopt_old_edit(proposal: Proposal) -> None:
    """Older releases kept no draft behind an edit. Once anything changes, it must be checked."""
    if proposal.edited_by_id and not proposal.edited_from:
        proposal.edited_from = proposal.long_description


def _save_revision(proposal: Proposal) -> None:
    proposal.revision += 1
    proposal.save(update_fields=[*_WORDING, "revision"])
