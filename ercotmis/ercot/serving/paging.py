"""One page of a sorted history. Only the sort key is held in memory; the rows wait on disk."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

_VALUE = "_value"
_PART = "_part"
_ROW = "_row"
_PLACE = "_place"
_GATHERED_AT_ONCE = 25_000


class FirstRows:
    """The first `most` rows by one key. Rows that tie keep the order that they came in."""

    def __init__(self, folder: Path, key: pl.Expr, most: int, *, descending: bool) -> None:
        self.total = 0
        self._folder = folder
        self._key = key
        self._most = most
        self._descending = descending
        self._leaders: pl.DataFrame | None = None

    def read(self, parts: Iterable[pl.DataFrame]) -> None:
        for number, rows in enumerate(parts):
            self.total += rows.height
            rows = rows.with_row_index(_ROW)
            keys = rows.select(
                self._key.alias(_VALUE), pl.lit(number, pl.UInt32).alias(_PART), _ROW
            )
            both = keys if self._leaders is None else pl.concat([self._leaders, keys])
            self._leaders = both.sort(
                _VALUE, descending=self._descending, nulls_last=True, maintain_order=True
            ).head(self._most)
            leading = self._leaders.filter(pl.col(_PART) == number)[_ROW]
            if len(leading):
                rows[leading].write_parquet(self._folder / str(number), compression="lz4")

    def after(self, skipped: int) -> Iterator[pl.DataFrame]:
        if self._leaders is None:
            return
        places = self._leaders[skipped:].select(_PART, _ROW).with_row_index(_PLACE)
        for batch in places.iter_slices(_GATHERED_AT_ONCE):
            found = [
                pl.read_parquet(self._folder / str(number)).join(own.drop(_PART), on=_ROW)
                for (number,), own in batch.group_by(_PART)
            ]
            yield pl.concat(found).sort(_PLACE)
