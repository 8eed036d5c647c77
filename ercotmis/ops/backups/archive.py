"""The backup file: a zip of `manifest.json` and, for each table, MessagePack rows."""

import hashlib
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import msgspec

from ercotmis.ops.backups.tables import Migrations, Row, TableSummary
from pricing import InvalidInput

_MANIFEST = "manifest.json"
_LENGTH_BYTES = 4  # before each row


class Manifest(msgspec.Struct):
    """When a backup was taken, of which migrations, and each table's checksum."""

    taken_at: datetime
    migrations: Migrations
    tables: dict[str, TableSummary]
    format: int = 1

    def __str__(self) -> str:
        rows = sum(table.rows for table in self.tables.values())
        checksum = hashlib.sha256(msgspec.json.encode(self.tables, order="sorted")).hexdigest()
        return f"{rows:,} rows in {len(self.tables)} tables, checksum {checksum}"


@dataclass(frozen=True)
class Archive:
    """An open backup file."""

    _zip: ZipFile

    def write_rows(self, table: str, rows: Iterable[Row]) -> None:
        with self._zip.open(table, "w", force_zip64=True) as file:
            for data in map(msgspec.msgpack.encode, rows):
                file.write(len(data).to_bytes(_LENGTH_BYTES) + data)

    def read_rows(self, table: str) -> Iterator[Row]:
        with _readable(), self._zip.open(table) as file:
            while length := file.read(_LENGTH_BYTES):
                yield msgspec.msgpack.decode(file.read(int.from_bytes(length)))

    def write_manifest(self, manifest: Manifest) -> None:
        self._zip.writestr(_MANIFEST, msgspec.json.encode(manifest, order="deterministic"))

    def read_manifest(self) -> Manifest:
        with _readable():
            return msgspec.json.decode(self._zip.read(_MANIFEST), type=Manifest)


@contextmanager
def writing(path: Path) -> Iterator[Archive]:
    """The file appears whole or not at all, and only its owner can read it."""
    if path.exists():
        raise InvalidInput(f"{path} already exists. Give the backup a new name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)
            with draft.open("wb") as file:
                with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                    yield Archive(archive)
                os.fsync(file)
            draft.rename(path)
    except OSError as error:
        raise InvalidInput(f"{path} cannot be written: {error.strerror}") from None


@contextmanager
def reading(path: Path) -> Iterator[Archive]:
    """Open a backup, after checking that no part of the zip is damaged."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InvalidInput(f"{path}: {error.strerror}") from None
    with file:
        with _readable():
            archive = ZipFile(file)
            damaged = archive.testzip()
            if damaged:
                raise BadZipFile(f"{damaged} fails its check")
        yield Archive(archive)


@contextmanager
def _readable() -> Iterator[None]:
    zip_errors = BadZipFile, EOFError, KeyError, OSError, RuntimeError, ValueError, zlib.error
    try:
        yield
    except (*zip_errors, msgspec.DecodeError) as error:
        raise InvalidInput(f"This is not a backup, or it is damaged: {error}") from None
