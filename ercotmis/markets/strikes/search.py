"""A run that fails is tried without some entries, to find those at fault and clear the rest."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

from django.db import Error as DatabaseError

from ercotmis.core.jobs.registry import JobFailed
from ercotmis.markets.inputs.entries import leaving_out
from ercotmis.markets.inputs.models import Entry
from ercotmis.markets.strikes.striking import owner_of, prepare_strikes
from ercotmis.markets.strikes.suspects import most_suspect_first
from pricing.solvers.work import PastDeadline

_Result = TypeVar("_Result")

MOST_TRIALS = 100
_FOUND_SINGLY = 3  # of one QSE's entries of one kind
_STRIDE = 8
# These would not happen again on the same inputs, so no entry can be blamed for them.
_NOT_THE_INPUTS = (DatabaseError, JobFailed, MemoryError, OSError, PastDeadline)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class SolvedDespiteEntries(Generic[_Result]):
    """A run's result, and what strikes the entries that had to be left out for it."""

    result: _Result
    # Strikes what the result leaves out. Call it in the transaction that stores the result.
    set_aside: Callable[[datetime], None] = lambda now: None


class _GaveUp(Exception):
    pass


def clear_despite_entries(
    run: Callable[[], _Result], name: str, as_of: datetime, search_seconds: float
) -> SolvedDespiteEntries[_Result]:
    """The run's result, if need be without the entries that stop it.

    `run` reads its entries afresh on each call, and writes nothing. If no entries are found to be
    at fault within the trials and the seconds allowed, its own error is raised.
    """
    started = time.monotonic()
    try:
        return SolvedDespiteEntries(run())
    except _NOT_THE_INPUTS:
        raise
    except Exception as error:
        failure = error

    search = _Search(run, started + search_seconds, time.monotonic() - started)
    try:
        at_fault = search.entries_at_fault()
    except _GaveUp as why:
        logger.info("No entry was set aside for %s: %s", name, why)
        raise failure from None
    if not at_fault:
        return SolvedDespiteEntries(search.result)
    numbers = sorted(entry.pk for entry in at_fault)
    logger.warning("%s clears only without the entries %s", name, numbers, exc_info=failure)
    # The error itself is never passed on to the owner, since it can quote other QSEs' offers.
    reason = f"The {name} could not be cleared with this entry, and was cleared without it."
    return SolvedDespiteEntries(search.result, prepare_strikes(at_fault, as_of, reason))


class _Search(Generic[_Result]):
    result: _Result  # of the last trial that cleared

    def __init__(self, run: Callable[[], _Result], ends_at: float, trial_seconds: float) -> None:
        self._run = run
        self._ends_at = ends_at
        self._longest_seconds = trial_seconds
        self._trials = 0
        self._read: set[int] = set()
        self._failed: set[frozenset[int]] = set()
        self._last_cleared: frozenset[int] | None = None

    def entries_at_fault(self) -> list[Entry]:
        """None of them if the failure does not repeat. The last trial is the one without them."""
        if self._clears_without([]):
            return []
        at_fault: list[Entry] = []
        suspects = self._enough_suspects()
        while not self._clears_without(at_fault):
            *suspects, culprit = suspects[: self._fewest_to_leave_out(at_fault, suspects)]
            at_fault.append(culprit)
            alike = [each for each in at_fault if _are_alike(each, culprit)]
            if len(alike) >= _FOUND_SINGLY:
                # Or else one QSE could use up the trials by sending many.
                at_fault += [each for each in suspects if _are_alike(each, culprit)]
                suspects = [each for each in suspects if not _are_alike(each, culprit)]
        if len(set(map(owner_of, at_fault))) > 1 and 2 * len(at_fault) > len(self._read):
            raise _GaveUp("it fails with most entries, so the fault is not theirs")
        return at_fault

    def _enough_suspects(self) -> list[Entry]:
        """Entries without which the run clears. One that gets further may read more of them."""
        suspects: list[Entry] = []
        while len(suspects) < len(self._read):
            suspects = most_suspect_first(self._read)
            if self._clears_without(suspects[:1]):
                return suspects[:1]
            if self._clears_without(suspects):
                return suspects
        raise _GaveUp("it fails with no entries at all")

    def _fewest_to_leave_out(self, at_fault: Sequence[Entry], suspects: Sequence[Entry]) -> int:
        """How many of the first suspects must go too. All are known to be enough, and none not to.

        The last of that many is at fault: the run fails with it, and clears without it.
        """
        if not suspects:
            raise _GaveUp("it does not fail in the same way each time")
        too_few = 0
        enough = len(suspects)
        while enough - too_few > 1:
            # Short strides first, since the fault is likely among the first suspects.
            count = min(max(too_few * _STRIDE, 1), (too_few + enough) // 2)
            if self._clears_without([*at_fault, *suspects[:count]]):
                enough = count
            else:
                too_few = count
        return enough

    def _clears_without(self, entries: Sequence[Entry]) -> bool:
        numbers = frozenset(entry.pk for entry in entries)
        if numbers in self._failed or numbers == self._last_cleared:
            return numbers == self._last_cleared
        started = time.monotonic()
        if self._trials >= MOST_TRIALS or started + self._longest_seconds > self._ends_at:
            raise _GaveUp(f"the search stopped after {self._trials} trials")
        self._trials += 1
        try:
            with leaving_out(numbers, self._read):
                self.result = self._run()
        except _NOT_THE_INPUTS:
            raise
        except Exception:
            self._failed.add(numbers)
            return False
        finally:
            self._longest_seconds = max(self._longest_seconds, time.monotonic() - started)
        self._last_cleared = numbers
        return True


def _are_alike(one: Entry, other: Entry) -> bool:
    return one.kind == other.kind and owner_of(one) == owner_of(other)
