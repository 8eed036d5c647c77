"""What a correction would do, as any kind of price works it out."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import polars as pl

from ercotmis.core.packing import pack, unpack
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.encoding import decode, encode
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Case, Method, Proposal


@dataclass(frozen=True, kw_only=True)
class Workings:
    """All that a proposal would change, worked out and not yet posted."""

    changes: Tables  # each changed row, beside its earlier values
    read_span: tuple[datetime, datetime]  # all that it read lies within this
    additions: Tables = field(default_factory=dict)  # rows of other reports, posted with them
    paragraphs: tuple[str, ...] = ()  # of 6.3(5)
    remarks: tuple[str, ...] = ()  # for staff
    records: bytes = b""  # for the corrector's own `prepare`


class Reading(NamedTuple):
    """The rows of some reports that a preview reads, or would write."""

    reports: Collection[Report]
    start: datetime
    end: datetime
    only: pl.Expr | None = None  # where it is not every row of the span


@dataclass(frozen=True)
class Basis:
    """All that a preview rests on. While none of it changes, it would come out the same."""

    readings: Sequence[Reading]
    facts: Sequence[object] = ()  # what it reads outside postings, as plain values

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.facts, default=str).encode()).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Corrector:
    """How one kind of price is corrected."""

    ruled_out: Callable[[Case], Mapping[Method, str]]  # each method that a case cannot use, and why
    work_out: Callable[[Case, Proposal], Workings]
    basis: Callable[[Case, Proposal], Basis]  # quick, since it is asked under the site's lock
    # From its records, the last step of publishing. Only that step runs under the site's lock.
    prepare: Callable[[bytes], Callable[[], None]] | None = None


@dataclass(frozen=True)
class _Stored:
    changes: bytes
    additions: bytes
    records: bytes


def pack_tables(tables: Tables) -> bytes:
    """Turn tables into bytes for a proposal, leaving out the empty ones."""
    return pack({report.id: encode(rows) for report, rows in tables.items() if rows.height})


def unpack_tables(document: bytes | memoryview) -> Tables:
    """Read back what `pack_tables` made."""
    return {CATALOGUE[id]: decode(rows) for id, rows in unpack(document, dict[str, bytes]).items()}


def pack_workings(workings: Workings) -> bytes:
    """Keep of some workings what is needed to publish them."""
    changes = pack_tables(workings.changes)
    additions = pack_tables(workings.additions)
    return pack(_Stored(changes, additions, workings.records))


def unpack_workings(proposal: Proposal) -> tuple[Tables, Tables, bytes]:
    """Its changes, additions and records."""
    stored = unpack(proposal.workings, _Stored)
    changes = {
        report: _with_later_columns(report, rows)
        for report, rows in unpack_tables(stored.changes).items()
    }
    return changes, unpack_tables(stored.additions), stored.records


def _with_later_columns(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """A preview from an earlier release lacks the columns that its report has gained since."""
    lacking = {name: kind for name, kind in report.schema.items() if name not in rows.columns}
    return rows.with_columns(
        pl.lit(None, kind).alias(name + suffix)
        for name, kind in lacking.items()
        for suffix in ("", BEFORE)
    )
