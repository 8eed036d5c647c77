"""A study as pieces of work, which any number of workers can share.

Each piece is worked out from the question and from the pieces that it needs, and stores nothing. So
one that is lost is simply done again.

    each hour's runs ─→ holds ─→ each stretch's prices and real-time dollars
    each day's DAM ────────────→ each day's DAM dollars
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from ercotmis.studies.changes.unread import unread_rules
from ercotmis.studies.engine import steps
from ercotmis.studies.engine.basis import StudyBasis, basis_now
from ercotmis.studies.engine.checking import check_question, is_of_imported_days
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.outputs import PieceOutput
from ercotmis.studies.engine.unknowns import cannot_know
from ercotmis.studies.findings import StudyFindings, put_together
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing.rules.market_time import HOUR, operating_day

__all__ = [
    "StudyBasis",
    "StudyPiece",
    "basis_now",
    "check_question",
    "findings_of",
    "pieces_of",
    "run_study",
    "work_out",
]

_HOURS_IN_A_STRETCH = 8  # reading what an hour is settled from costs little more for several


@dataclass(frozen=True)
class StudyPiece:
    """One piece of work, and the keys of those that must be done first."""

    key: str
    needs: tuple[str, ...]
    step: Callable[[Otherwise, steps.Needed], PieceOutput]


def pieces_of(question: StudyQuestion) -> list[StudyPiece]:
    """List a study's pieces, each after those that it needs."""
    if is_of_imported_days(question):
        return [
            StudyPiece(f"imported {day}", (), partial(steps.imported_day, day))
            for day in question.days
        ]
    dams = [
        StudyPiece(steps.dam_key(day), (), partial(steps.dam, day))
        for day in question.days
        if question.clears_dam
    ]
    runs = list(_runs(question))
    holds = StudyPiece(steps.HOLDS_KEY, tuple(piece.key for piece in runs), steps.holds)
    settling = [piece for day in question.days for piece in _settling(question, day)]
    return [*dams, *runs, holds, *settling]


def _runs(question: StudyQuestion) -> Iterator[StudyPiece]:
    needs: tuple[str, ...] = ()
    for hour in question.hours:
        key = steps.runs_key(hour)
        yield StudyPiece(key, needs, partial(steps.runs, hour))
        if question.mode is StudyMode.CHAINED:
            needs = (key,)


def _settling(question: StudyQuestion, day: date) -> Iterator[StudyPiece]:
    """An hour's first and last intervals are settled on the runs of the hours beside it too."""

    def needs(hours: Sequence[datetime]) -> tuple[str, ...]:
        near = [hour for hour in question.hours if hours[0] - HOUR <= hour <= hours[-1] + HOUR]
        dam = [steps.dam_key(day)] if question.clears_dam else []
        return (*dam, *map(steps.runs_key, near), steps.HOLDS_KEY)

    of_day = [hour for hour in question.hours if operating_day(hour) == day]
    yield StudyPiece(f"DAM dollars {day}", needs(of_day), partial(steps.dam_dollars, of_day))
    for first in range(0, len(of_day), _HOURS_IN_A_STRETCH):
        hours = of_day[first : first + _HOURS_IN_A_STRETCH]
        key = f"prices {hours[0].isoformat()}"
        yield StudyPiece(key, needs(hours), partial(steps.prices_and_dollars, hours))


def work_out(
    question: StudyQuestion, basis: StudyBasis, key: str, done: Mapping[str, bytes]
) -> bytes:
    """Work out one piece, given the results of those that it needs."""
    (piece,) = (each for each in pieces_of(question) if each.key == key)
    needed = {name: PieceOutput.from_bytes(done[name]) for name in piece.needs}
    return piece.step(Otherwise(question, basis), needed).to_bytes()


def findings_of(question: StudyQuestion, done: Mapping[str, bytes]) -> StudyFindings:
    """Put together the findings of a study whose every piece is done."""
    outputs = (PieceOutput.from_bytes(done[piece.key]) for piece in pieces_of(question))
    findings = put_together(StudyFindings.from_bytes(output.findings) for output in outputs)
    if is_of_imported_days(question):
        return findings
    return replace(
        findings,
        remarks=(*unread_rules(question), *_unpriced(question, findings), *findings.remarks),
        cannot_know=cannot_know(question, moves_dispatch=bool(findings.runs_solved)),
    )


def _unpriced(question: StudyQuestion, findings: StudyFindings) -> Iterator[str]:
    """A span can run past the last run, or over a time when the market had stopped."""
    priced = findings.prices["time"].n_unique()
    if priced < len(question.intervals):
        yield (
            f"Prices are posted for only {priced:,} of the span's {len(question.intervals):,}"
            " Settlement Intervals. The others are left out of real time's prices and amounts."
        )


def run_study(question: StudyQuestion) -> StudyFindings:
    """Check a study and work all of it out, in this process."""
    check_question(question)
    basis = basis_now()
    done: dict[str, bytes] = {}
    for piece in pieces_of(question):
        done[piece.key] = work_out(question, basis, piece.key, done)
    return findings_of(question, done)
