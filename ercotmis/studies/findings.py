"""What a study finds: tables that set each studied figure beside the one that stands."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import msgspec
import polars as pl

from ercotmis.mis.postings.columns import TIME_TYPE

_CENTS = pl.Decimal(18, 2)
_FINE = pl.Decimal(18, 4)  # adders have four decimals

# A Load Zone has two rows, as in NP6-905, which `type` tells apart. `time` is an interval's start.
PRICE_SCHEMA = pl.Schema(
    {
        "time": TIME_TYPE,
        "point": pl.String(),
        "type": pl.String(),
        "posted": _CENTS,
        "studied": _CENTS,
    }
)
# Adders by their names, and MCPCs by their services'. One that a design lacks is null there.
SERVICE_PRICE_SCHEMA = pl.Schema(
    {"time": TIME_TYPE, "name": pl.String(), "posted": _FINE, "studied": _FINE}
)
# As on a statement, a negative amount is paid to the participant.
AMOUNT_SCHEMA = pl.Schema(
    {"qse": pl.String(), "charge": pl.String(), "posted": _CENTS, "studied": _CENTS}
)
# The runs in which a constraint bound, and its highest Shadow Price in them.
CONSTRAINT_SCHEMA = pl.Schema(
    {
        "constraint": pl.String(),
        "contingency": pl.String(),
        "posted_runs": pl.Int64(),
        "studied_runs": pl.Int64(),
        "posted_peak": _CENTS,
        "studied_peak": _CENTS,
    }
)


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyFindings:
    """Of a whole study, or of one piece of it. Only `amounts` says anything of one company."""

    prices: pl.DataFrame = field(default_factory=PRICE_SCHEMA.to_frame)
    service_prices: pl.DataFrame = field(default_factory=SERVICE_PRICE_SCHEMA.to_frame)
    dam_prices: pl.DataFrame = field(default_factory=PRICE_SCHEMA.to_frame)
    dam_service_prices: pl.DataFrame = field(default_factory=SERVICE_PRICE_SCHEMA.to_frame)
    amounts: pl.DataFrame = field(default_factory=AMOUNT_SCHEMA.to_frame)
    constraints: pl.DataFrame = field(default_factory=CONSTRAINT_SCHEMA.to_frame)
    runs_solved: int = 0
    remarks: tuple[str, ...] = ()  # what happened on the way, in words that anyone may read
    cannot_know: tuple[str, ...] = ()

    def to_bytes(self) -> bytes:
        """Give the findings as they are stored: by field name, with each table in Arrow's form."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        tables = {name: table_bytes(values.pop(name)) for name in TABLE_NAMES}
        return msgspec.msgpack.encode(values | tables)

    @classmethod
    def from_bytes(cls, stored: bytes | memoryview) -> "StudyFindings":
        """Read back what `to_bytes` gave."""
        values = msgspec.msgpack.decode(stored)
        tables = {name: table_from(values.pop(name)) for name in TABLE_NAMES if name in values}
        words = {name: tuple(values.pop(name)) for name in ("remarks", "cannot_know")}
        return cls(**values | tables | words)


TABLE_NAMES = tuple(each.name for each in fields(StudyFindings) if each.type is pl.DataFrame)


def table_bytes(table: pl.DataFrame) -> bytes:
    """Give a table as a compressed Arrow stream."""
    return table.write_ipc_stream(None, compression="zstd").getvalue()


def table_from(stored: bytes) -> pl.DataFrame:
    """Read back what `table_bytes` gave."""
    return pl.read_ipc_stream(stored)


def put_together(parts: Iterable[StudyFindings]) -> StudyFindings:
    """Add up the findings of a study's pieces, which are given in time order."""
    parts = [StudyFindings(), *parts]
    tables = {name: pl.concat(getattr(part, name) for part in parts) for name in TABLE_NAMES}
    amounts = tables.pop("amounts").group_by("qse", "charge").sum()
    by_constraint = tables.pop("constraints").group_by("constraint", "contingency")
    constraints = by_constraint.agg(
        pl.sum("posted_runs", "studied_runs"), pl.max("posted_peak", "studied_peak")
    )
    return StudyFindings(
        **tables,
        amounts=amounts.cast(AMOUNT_SCHEMA).sort("qse", "charge"),
        constraints=constraints.sort("constraint", "contingency"),
        runs_solved=sum(part.runs_solved for part in parts),
        remarks=_once_each(part.remarks for part in parts),
        cannot_know=_once_each(part.cannot_know for part in parts),
    )


def _once_each(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(sentence for group in groups for sentence in group))
