"""Long reads of a few locations, through a cache of each month's current rows.

A month is split into files by location, so one point's year reads a small part of twelve months.
Each file names the last posting that it has seen, and a day with any later one is read afresh.
"""

import zlib
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

import polars as pl
from django.conf import settings

from ercotmis.mis.postings import cache
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Posting
from pricing.rules.market_time import day_end, day_start

WORTH_CACHING = 7  # days of one month; fewer are read one by one
_PARTS = 64
_ROWS_IN_MEMORY = 400_000  # the rest of a month waits compressed


class _File(NamedTuple):
    sequence: int
    label: str  # with the posting's id, since another database has the same sequence numbers
    data: bytes


@dataclass(frozen=True)
class MonthReader:
    """Only for a report whose rows are the same for all who may see it."""

    report: Report
    locations: Sequence[str]
    no_rows: pl.DataFrame
    asked_rows: Callable[[date], pl.DataFrame]
    every_row: Callable[[date, int], pl.DataFrame]  # from the postings up to a sequence number

    def read(self, last_sequences: Mapping[date, int]) -> Iterator[pl.DataFrame]:
        """The locations' rows on these days, in order. Whole days may come from the cache."""
        by_month = groupby(last_sequences, lambda day: day.replace(day=1))
        months = {month: list(days) for month, days in by_month}
        known = self._known_labels(months)
        for month, days in months.items():
            steps = self._steps(month, {day: last_sequences[day] for day in days}, known)
            # Each is given up as it goes, so that a download that waits holds no files.
            while steps:
                yield steps.popleft()()

    def _known_labels(self, months: Iterable[date]) -> set[str]:
        """Those of the months' files that name a posting of this database."""
        labels = {label for month in months for label in cache.labels(self._folder(month))}
        named = Posting.objects.filter(pk__in=set(map(_sequence_in, labels)))
        return {_label(*each) for each in named.values_list("sequence", "id")}

    def _steps(
        self, month: date, last_sequences: Mapping[date, int], known: set[str]
    ) -> deque[Callable[[], pl.DataFrame]]:
        """How to read a month: runs of days from the cache, and the other days one by one."""
        files = self._files(month)
        seen = self._seen(files, known)
        stale_days = [day for day, last in last_sequences.items() if last > seen]
        if len(stale_days) >= WORTH_CACHING:
            built = self._build(month)
            files = self._files(month)
            seen = self._seen(files, known | {built})
        steps = deque[Callable[[], pl.DataFrame]]()
        for is_cached, days in groupby(last_sequences, lambda day: last_sequences[day] <= seen):
            if is_cached:
                steps.append(partial(self._cached_rows, files, list(days)))
            else:
                steps.extend(partial(self.asked_rows, day) for day in days)
        return steps

    def _folder(self, month: date) -> Path:
        return Path(settings.HOME, "cache", self.report.id, month.isoformat()[:7])

    def _parts(self) -> set[int]:
        return set(map(_part_of, self.locations))

    def _files(self, month: date) -> list[_File]:
        folder = self._folder(month)
        schema = self.no_rows.schema
        firsts = (next(cache.intact(folder, str(part), schema), None) for part in self._parts())
        return [_File(_sequence_in(label), label, data) for label, data in filter(None, firsts)]

    def _seen(self, files: Sequence[_File], known: set[str]) -> int:
        """The last sequence number that all the files have seen, or zero if one is missing."""
        usable = [file for file in files if file.label in known]
        is_whole = len(usable) == len(self._parts())
        return min(file.sequence for file in files) if is_whole else 0

    def _cached_rows(self, files: Sequence[_File], days: Sequence[date]) -> pl.DataFrame:
        wanted = pl.col(self.report.key[0]).is_in(self.locations)
        span = pl.col(TIME).is_between(day_start(days[0]), day_end(days[-1]), "left")
        rows = pl.scan_parquet([file.data for file in files]).filter(wanted, span)
        return rows.sort(self.report.row_key).collect(engine="in-memory")

    def _build(self, month: date) -> str:
        """Write a month's files afresh, and return their label."""
        within = month, (month + timedelta(31)).replace(day=1) - timedelta(1)
        postings = Posting.objects.filter(report=self.report.id, operating_day__range=within)
        last = postings.only("id").latest("sequence")
        name = pl.col(self.report.key[0])
        parts = defaultdict(list)
        days = list(postings.dates("operating_day", "day"))
        waiting = self.no_rows
        for day in days:
            waiting = waiting.vstack(self.every_row(day, last.sequence).filter(name.is_not_null()))
            if waiting.height > _ROWS_IN_MEMORY or day == days[-1]:
                part_of = {n: _part_of(n) for n in waiting.select(name.unique()).to_series()}
                for (part,), own in waiting.group_by(part=name.replace_strict(part_of, default=0)):
                    parts[part].append(cache.as_parquet(own))
                waiting = self.no_rows
        label = _label(last.sequence, last.id)
        for part in range(_PARTS):
            rows = pl.read_parquet(parts.pop(part)) if part in parts else self.no_rows
            cache.save_cached(self._folder(month), str(part), label, rows.sort(name, TIME))
        return label


def _label(sequence: int, id: UUID) -> str:
    return f"{sequence}-{id.hex}"


def _sequence_in(label: str) -> int:
    return int(label.split("-")[0])


def _part_of(location: str) -> int:
    return zlib.crc32(location.encode()) % _PARTS
