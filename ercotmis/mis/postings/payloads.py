"""Reading postings' tables, through a cache of one Parquet file for each report and day.

Cached rows are labelled with their posting's checksum and only ever fetched by it. So the cache
cannot be stale, cannot show a posting that was not asked for, and is safe to delete.
"""

import hashlib
from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl
from django.conf import settings

from ercotmis.mis.postings import cache
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.models import Posting

DIGEST = "_digest"
_WORTH_CACHING = 48  # postings; fewer are read faster from the database
_FETCHED_AT_ONCE = 500


class CorruptPosting(RuntimeError):
    """A stored payload no longer matches its checksum."""


def digest_of(sha256: str) -> int:
    """Shorten a posting's checksum to the 64 bits that label its cached rows."""
    return int(sha256[:16], 16)


def load(report: Report, day: date, sequences: Mapping[int, int]) -> pl.LazyFrame:
    """The rows of some postings, given as digest → sequence. Others' rows may come too."""
    if len(sequences) < _WORTH_CACHING:
        return _from_database(report, list(sequences.values())).lazy()
    folder = settings.HOME / "cache" / report.id
    empty = _empty(report)
    files = (pl.scan_parquet(data) for _, data in cache.intact(folder, str(day), empty.schema))
    cached = next(files, empty.lazy())
    held = set(cached.select(pl.col(DIGEST).unique()).collect()[DIGEST])
    missing = [sequence for digest, sequence in sequences.items() if digest not in held]
    rows = pl.concat([cached, _from_database(report, missing).lazy()])
    if len(missing) >= _WORTH_CACHING:
        whole = rows.collect()
        cache.save_cached(folder, str(day), "all", whole)
        return whole.lazy()
    return rows


def _empty(report: Report) -> pl.DataFrame:
    return pl.DataFrame(schema=report.whole_schema | {DIGEST: pl.UInt64()})


def _from_database(report: Report, sequences: list[int]) -> pl.DataFrame:
    tables = [_empty(report)]
    for start in range(0, len(sequences), _FETCHED_AT_ONCE):
        for posting in Posting.objects.filter(pk__in=sequences[start : start + _FETCHED_AT_ONCE]):
            if hashlib.sha256(posting.payload).hexdigest() != posting.sha256:
                raise CorruptPosting(f"{posting} does not match its checksum")
            rows = decode(posting.payload)
            label = np.full(rows.height, digest_of(posting.sha256), dtype=np.uint64)
            tables.append(rows.hstack([pl.Series(DIGEST, label)]))
    # A column added to a report is empty in older rows, and one that has gained decimals is cast.
    return pl.concat(tables, how="diagonal_relaxed").cast(tables[0].schema)
