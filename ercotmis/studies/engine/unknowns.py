"""What a study cannot know. Every result says it."""

from ercotmis.studies.changes import wording
from ercotmis.studies.changes.kinds import FailSced
from ercotmis.studies.dayahead import clearing
from ercotmis.studies.designs import sources
from ercotmis.studies.question import StudyMode, StudyQuestion

_TRADERS = (
    "How traders would have responded. Offers, bids, trades and which units were On-Line are as"
    " they were, unless you changed them."
)
_OPERATORS = (
    "What operators would have done. Deployments, emergency measures and the payments that"
    " corrections made are as they were, unless you changed them."
)
_METERS = (
    "What meters would have read. Each generator is taken to follow its studied Base Points as"
    " closely as it followed its real ones. Load does not answer to price."
)
_RAMPS = (
    "Where units would have been. Each run starts from real output and state of charge, so no unit"
    " moves further than it can ramp in one run. Chain the runs to follow a lasting change."
)
_DAM = "What the DAM would have done. Its prices and awards stand, unless it is cleared again."


def cannot_know(question: StudyQuestion, *, moves_dispatch: bool) -> tuple[str, ...]:
    """List what bears on this study."""
    is_unchained = question.mode is StudyMode.TELEMETRY
    bears = {
        _TRADERS: True,
        _OPERATORS: True,
        _METERS: moves_dispatch or bool(question.changes_of(FailSced)),
        _RAMPS: moves_dispatch and is_unchained,
        _DAM: not question.clears_dam,
    }
    return (
        *(sentence for sentence, does_bear in bears.items() if does_bear),
        *wording.cannot_know(question),
        *sources.cannot_know(question),
        *(clearing.cannot_know(question) if question.clears_dam else ()),
    )
