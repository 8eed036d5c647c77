"""Every file in some folders and zips, one at a time."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZipInfo

from ercotmis.core.files import archives
from ercotmis.core.files.limits import ON_DISK, Budget, FileLimits, TooLarge
from ercotmis.ercot.importing.loading import Loaded, load_file
from pricing import InvalidInput

MOST_NESTING = 4
_NOT_DATA = (".md", ".pdf", ".doc", ".docx", ".html", ".htm", ".xsd", ".json", ".png", ".py")
_NOTES_KEPT = 200

Outcome = tuple[str, Loaded | InvalidInput | None]  # None: it is not a data file, and was skipped


@dataclass
class ImportSummary:
    files: Counter[str] = field(default_factory=Counter)
    new_rows: Counter[str] = field(default_factory=Counter)
    known_rows: Counter[str] = field(default_factory=Counter)
    days: dict[str, tuple[date, date]] = field(default_factory=dict)
    notes: dict[str, tuple[str, int]] = field(default_factory=dict)  # → first file, and how many
    problems: list[str] = field(default_factory=list)

    def add(self, name: str, outcome: Loaded | InvalidInput | None) -> None:
        if isinstance(outcome, InvalidInput):
            self.files["refused"] += 1
            self.problems.append(f"{name}: {outcome}")
            return
        kind = "skipped" if not outcome else "loaded" if outcome.new_rows else "with nothing new"
        self.files[kind] += 1
        outcome = outcome or Loaded(notes=["It is not a data file, and was skipped."])
        self.new_rows += outcome.new_rows
        self.known_rows += outcome.known_rows
        for id in outcome.new_rows | outcome.known_rows:
            span = [*outcome.days, *self.days.get(id, ())]
            self.days[id] = min(span), max(span)
        for note in outcome.notes:
            if note in self.notes or len(self.notes) < _NOTES_KEPT:
                first, count = self.notes.get(note, (name, 0))
                self.notes[note] = first, count + 1

    def lines(self) -> Iterator[str]:
        for note, (name, count) in self.notes.items():
            yield f"{name}{f' and {count - 1:,} more' * (count > 1)}: {note}"
        for id, (first, last) in sorted(self.days.items()):
            known = f", and {self.known_rows[id]:,} already there" * bool(self.known_rows[id])
            yield f"{id}: {self.new_rows[id]:,} new rows{known}, from {first} to {last}."
        counts = ", ".join(f"{count:,} {kind}" for kind, count in self.files.items())
        yield f"Files: {counts or 'none'}."


def files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (each for each in path.rglob("*") if not each.is_dir())
    return sorted(e for e in found if not archives.is_litter(e.relative_to(path).as_posix()))


def import_path(path: Path, now: datetime, *, was_named: bool) -> Iterator[Outcome]:
    if not was_named and path.suffix.lower() in _NOT_DATA:
        yield str(path), None
        return
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "It is not an ordinary file")
        with path.open("rb") as file:
            yield from import_file(str(path), file, now)
    except OSError as error:
        yield str(path), InvalidInput(error.strerror)


def import_file(
    name: str, file: IO[bytes], now: datetime, limits: FileLimits = ON_DISK
) -> Iterator[Outcome]:
    """Each file in a zip stands or falls by itself, until the zip is found to be past a limit."""
    walk, read = _Walk(file.seek(0, io.SEEK_END), now, Budget(limits)), 0
    try:
        for outcome in walk.unpack(name, file, 0):
            read += 1
            yield outcome
    except TooLarge as error:
        if read:
            name += f", after its first {read:,} {'file' if read == 1 else 'files'}"
        yield name, error


class _Walk:
    """Through one outer file, whose limits are for all its depths together."""

    def __init__(self, packed_bytes: int, now: datetime, budget: Budget) -> None:
        self._bytes_left = archives.most_unpacked_bytes(packed_bytes)
        self._now, self._budget = now, budget

    def unpack(self, name: str, file: IO[bytes], depth: int) -> Iterator[Outcome]:
        try:
            for inner, read in self._contents(name, file, depth):
                if inner == name:
                    yield name, self._load(name, read())
                elif inner.lower().endswith(_NOT_DATA):
                    yield inner, None
                else:
                    yield from self._member(inner, read, depth)
        except TooLarge:
            raise
        except InvalidInput as error:
            yield name, error

    def _load(self, name: str, data: bytes) -> Loaded | InvalidInput:
        self._budget.start_file()
        try:
            return load_file(name, data, self._now, self._budget)
        except InvalidInput as error:
            return error

    def _member(self, name: str, read: Callable[[], bytes], depth: int) -> Iterator[Outcome]:
        try:
            data = io.BytesIO(read())
        except InvalidInput as error:
            yield name, error
        else:
            yield from self.unpack(name, data, depth + 1)

    def _contents(
        self, name: str, file: IO[bytes], depth: int
    ) -> Iterator[tuple[str, Callable[[], bytes]]]:
        """A zip's members. Any other file, a workbook included, holds only itself."""
        limits = self._budget.limits
        size, _ = file.seek(0, io.SEEK_END), file.seek(0)
        if archives.is_zip(file.read(4)):
            with archives.opened(file, limits) as archive:
                if not archives.is_workbook(archive):
                    if not (members := archives.members(archive, size)):
                        raise InvalidInput("the zip is empty")
                    self._take(members, depth)
                    for each in members:
                        read = partial(archives.unpacked, archive, each, limits)
                        yield f"{name}/{each.filename}", read
                    return
        if size > limits.file_bytes:
            raise limits.exceeded(f"it is over {limits.file_bytes:,} bytes")
        file.seek(0)
        yield name, file.read

    def _take(self, members: list[ZipInfo], depth: int) -> None:
        if depth >= MOST_NESTING:
            raise TooLarge(f"it has zips more than {MOST_NESTING} deep")
        size = sum(each.file_size for each in members)
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise TooLarge("its zips unpack to too many times its size")
        self._budget.take_unpacked(size)
        self._budget.take_files(len(members))
