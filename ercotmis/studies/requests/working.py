"""What a study worker does: work out one piece, with no transaction open, and store it."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db.models import F

from ercotmis.core.locks import patient_write
from ercotmis.core.packing import unpack
from ercotmis.studies.engine.pieces import StudyBasis, findings_of, work_out
from ercotmis.studies.requests.claiming import claim_piece, holding, if_still_held
from ercotmis.studies.requests.models import QueuedPiece, Study, StudyResult, StudyState
from pricing import InvalidInput

MOST_TRIES = 3
REST_AFTER_AN_ERROR = timedelta(seconds=10)

# What anyone who sees the study is told. An error's own words can quote an offer.
_REFUSED = "Part of the span could not be worked out with these changes."
_KEPT_FAILING = "Part of the study failed repeatedly. The study worker's log has the cause."
_KEPT_KILLING = (
    "Workers kept stopping in the same part of the study, perhaps for lack of memory."
    " Try a shorter span."
)

logger = logging.getLogger(__name__)


def take_piece(clock: Callable[[], datetime]) -> bool:
    """Do one piece of some study. Return False if none was ready."""
    piece = claim_piece(clock())
    if piece is None:
        return False
    if piece.tries > MOST_TRIES:  # the last try would have ended the study, had its worker lived
        _fail(piece.study, _KEPT_KILLING, "", clock())
        return True
    try:
        with holding(piece, clock):
            result = _result_of(piece)
    except _NoLongerWanted:
        pass
    except InvalidInput as refusal:  # the same inputs would be refused again
        _fail(piece.study, _REFUSED, str(refusal), clock())
    except Exception as error:
        logger.exception("%s failed", piece)
        _note_error(piece, error, clock())
    else:
        _store(piece, result, clock())
    return True


class _NoLongerWanted(Exception):
    """The study has ended since the piece was claimed, and the results that it needs are gone."""


def _result_of(piece: QueuedPiece) -> bytes:
    study = piece.study
    needed = study.pieces.filter(key__in=piece.needs, is_done=True)
    done = {key: bytes(result) for key, result in needed.values_list("key", "result")}
    if done.keys() != set(piece.needs):
        raise _NoLongerWanted
    if piece.is_last:
        return findings_of(study.question, done).to_bytes()
    return work_out(study.question, unpack(study.packed_basis, StudyBasis), piece.key, done)


def _store(piece: QueuedPiece, result: bytes, now: datetime) -> None:
    """Every try gives the same result, so a slow worker's is taken even after its lease."""
    study = piece.study
    with patient_write():
        if not study.if_under_way().select_for_update().exists():
            return
        if piece.is_last:
            StudyResult.objects.create(study=study, findings=result)
            study.end(StudyState.DONE, now, pieces_done=F("piece_count"))
        elif piece.if_undone().update(is_done=True, result=result):
            study.if_under_way().update(pieces_done=F("pieces_done") + 1)


def _note_error(piece: QueuedPiece, error: Exception, now: datetime) -> None:
    if piece.tries >= MOST_TRIES:
        _fail(piece.study, _KEPT_FAILING, repr(error), now)
        return
    with patient_write():
        if_still_held(piece).update(held_until=now + REST_AFTER_AN_ERROR)


def _fail(study: Study, failure: str, cause: str, now: datetime) -> None:
    with patient_write():
        study.end(StudyState.FAILED, now, failure=failure, cause=cause.replace("\0", ""))
