"""What a correction would do, as any kind of price works it out."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ercotmis.core.packing import pack, unpack
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.encoding import decode, encode
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Case, Method, Proposal
from pricing.charges.correction_effect import DollarEffect


@dataclass(frozen=True, kw_only=True)
class Workings:
    """All that a proposal would change, worked out and not yet posted."""

    changes: Tables  # each changed row, beside its earlier values
    read_span: tuple[datetime, datetime]  # a new price in this span makes all this stale
    additions: Tables = field(default_factory=dict)  # rows of other reports, posted with them
    paragraphs: tuple[str, ...] = ()  # of 6.3(5)
    remarks: tuple[str, ...] = ()  # for staff
    effects: Mapping[str, DollarEffect] = field(default_factory=dict)  # by participant
    records: bytes = b""  # for the corrector's own `prepare`


@dataclass(frozen=True, kw_only=True)
class Corrector:
    """How one kind of price is corrected."""

    methods: Collection[Method]
    work_out: Callable[[Case, Proposal], Workings]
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
    return unpack_tables(stored.changes), unpack_tables(stored.additions), stored.records
