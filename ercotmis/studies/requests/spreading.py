"""Working out a whole study with no queue: in this process, or with others beside it."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager

from django.db import connections

from ercotmis.studies.engine.pieces import StudyBasis, StudyPiece, work_out
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.helpers import start_helper

_KeyAndResult = tuple[str, bytes]


def worked_out(
    question: StudyQuestion, basis: StudyBasis, pieces: Sequence[StudyPiece], workers: int
) -> Iterator[_KeyAndResult]:
    """Give each piece's key and result as soon as it is done."""
    workers = min(workers, len(pieces))
    if workers == 1:
        return _in_turn(question, basis, pieces)
    return _side_by_side(question, basis, pieces, workers)


def _in_turn(
    question: StudyQuestion, basis: StudyBasis, pieces: Sequence[StudyPiece]
) -> Iterator[_KeyAndResult]:
    done: dict[str, bytes] = {}
    for piece in pieces:
        done[piece.key] = work_out(question, basis, piece.key, done)
        yield piece.key, done[piece.key]


def _side_by_side(
    question: StudyQuestion, basis: StudyBasis, pieces: Sequence[StudyPiece], workers: int
) -> Iterator[_KeyAndResult]:
    done: dict[str, bytes] = {}
    unstarted = list(pieces)
    running: dict[Future[bytes], tuple[str, Executor]] = {}
    with _workers(workers) as idle:
        while unstarted or running:
            ready = [piece for piece in unstarted if done.keys() >= set(piece.needs)]
            for piece in ready[: len(idle)]:
                unstarted.remove(piece)
                worker = idle.pop()
                needed = {key: done[key] for key in piece.needs}
                work = worker.submit(work_out, question, basis, piece.key, needed)
                running[work] = piece.key, worker
            for work in wait(running, return_when=FIRST_COMPLETED).done:
                key, worker = running.pop(work)
                idle.append(worker)
                done[key] = work.result()
                yield key, done[key]


@contextmanager
def _workers(count: int) -> Iterator[list[Executor]]:
    """One worker is a thread of this process, which can begin while the others are loading.

    They are spawned, since Polars' and BLAS's thread pools do not survive a fork.
    """
    os.environ.setdefault("POLARS_MAX_THREADS", "1")  # each helper is to use one core
    others = set(multiprocessing.active_children())
    spawning = multiprocessing.get_context("spawn")
    helpers = ProcessPoolExecutor(count - 1, spawning, start_helper)
    own_thread = ThreadPoolExecutor(1)
    try:
        yield [*[helpers] * (count - 1), own_thread]
    finally:
        # After an error or Ctrl-C, nobody should wait for their pieces.
        for helper in set(multiprocessing.active_children()) - others:
            helper.kill()
        helpers.shutdown()
        own_thread.submit(connections.close_all)
        own_thread.shutdown()
