"""A posting's payload: its table as a gzipped Arrow IPC stream.

Most postings are a few dozen rows, for which Parquet is several times larger and slower.
"""

import gzip
import io

import polars as pl


def encode(rows: pl.DataFrame) -> bytes:
    """Turn a table into a payload. The same table always gives the same bytes."""
    stream = io.BytesIO()
    rows.write_ipc_stream(stream, compression="uncompressed", compat_level=pl.CompatLevel.oldest())
    return gzip.compress(stream.getbuffer(), compresslevel=4, mtime=0)


def decode(payload: bytes | memoryview) -> pl.DataFrame:
    """Read a payload back as a table."""
    return pl.read_ipc_stream(gzip.decompress(payload))
