"""Parquet files under `cache/`. Each has its checksum in its name, so a bad one is passed over."""

import io
import logging
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl

from ercotmis.core.home import write_private

logger = logging.getLogger(__name__)


def intact(
    folder: Path, key: str, schema: Mapping[str, pl.DataType]
) -> Iterator[tuple[str, bytes]]:
    """The label and contents of each good file saved under the key."""
    for path in folder.glob(f"{key}.*.parquet"):
        try:
            data = path.read_bytes()
        except OSError:  # another process has just replaced it
            continue
        label, _, checksum = path.stem.removeprefix(f"{key}.").rpartition(".")
        if data and checksum == _checksum(data) and pl.read_parquet_schema(data) == schema:
            yield label, data


def labels(folder: Path) -> set[str]:
    """Those of the folder's files, good or bad, without reading any."""
    names = (path.name.split(".") for path in folder.glob("*.*.*.parquet"))
    return {label for _key, label, *_ in names}


def save_cached(folder: Path, key: str, label: str, rows: pl.DataFrame) -> None:
    """Save rows under a key, in place of any older file. A failure only slows later reads."""
    data = as_parquet(rows)
    path = folder / f"{key}.{label}.{_checksum(data)}.parquet"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_private(path, data)
        for older in set(folder.glob(f"{key}.*.parquet")) - {path}:
            older.unlink(missing_ok=True)
    except OSError as error:
        logger.warning("The cache could not be written, so reads stay slow: %s", error)


def as_parquet(rows: pl.DataFrame) -> bytes:
    """Give a table as the bytes of a compressed Parquet file."""
    buffer = io.BytesIO()
    rows.write_parquet(buffer, compression="zstd")
    return buffer.getvalue()


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"
