"""Importing every file in some folders and zips, one at a time, and summing up what came of it."""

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
from ercotmis.ercot.importing.api_replies import NotAReply
from ercotmis.ercot.importing.loading import Loaded, load_file
from ercotmis.mis.postings.catalogue import CATALOGUE
from pricing import InvalidInput

MOST_NESTING = 4
_NOT_DATA = (".md", ".pdf", ".doc", ".docx", ".html", ".htm", ".xsd", ".png", ".py")
_NOTES_KEPT = 200

# A file's name, and what came of it. None means that it is not a data file, and was skipped.
Outcome = tuple[str, Loaded | InvalidInput | None]


@dataclass
class ImportSummary:
    """The totals of an import, kept for the lines that the user sees at its end."""

    files: Counter[str] = field(default_factory=Counter)  # by what came of them
    new_rows: Counter[str] = field(default_factory=Counter)  # by report id, like the next two
    known_rows: Counter[str] = field(default_factory=Counter)
    days: dict[str, tuple[date, date]] = field(default_factory=dict)  # the first and the last
    notes: dict[str, tuple[str, int]] = field(default_factory=dict)  # → first file, and how many
    problems: list[str] = field(default_factory=list)

    def add(self, name: str, outcome: Loaded | InvalidInput | None) -> None:
        """Count one file's outcome."""
        if isinstance(outcome, InvalidInput):
            self.files["refused"] += 1
            self.problems.append(f"{name}: {outcome}")
            return
        if outcome is None:
            self.files["skipped"] += 1
            self._add_note(name, "It is not a data file, and was skipped.")
            return
        self.files["loaded" if outcome.new_rows else "with nothing new"] += 1
        self.new_rows += outcome.new_rows
        self.known_rows += outcome.known_rows
        for report_id in outcome.new_rows | outcome.known_rows:
            days = [*outcome.days, *self.days.get(report_id, ())]
            self.days[report_id] = (min(days), max(days))
        for note in outcome.notes:
            self._add_note(name, note)

    def _add_note(self, name: str, note: str) -> None:
        if note in self.notes or len(self.notes) < _NOTES_KEPT:
            first_file, count = self.notes.get(note, (name, 0))
            self.notes[note] = (first_file, count + 1)

    def lines(self, *, with_titles: bool = False) -> Iterator[str]:
        """The notes, then a line for each report, then the count of files."""
        for note, (first_file, count) in self.notes.items():
            others = f" and {count - 1:,} more" if count > 1 else ""
            yield f"{first_file}{others}: {note}"
        for report_id, (first, last) in sorted(self.days.items()):
            rows = f"{self.new_rows[report_id]:,} new rows"
            if self.known_rows[report_id]:
                rows += f", and {self.known_rows[report_id]:,} already there"
            title = f"{CATALOGUE[report_id].title}, " if with_titles else ""
            yield f"{title}{report_id}: {rows}, from {first} to {last}."
        counts = ", ".join(f"{count:,} {kind}" for kind, count in self.files.items())
        yield f"Files: {counts or 'none'}."


def files_in(path: Path) -> list[Path]:
    """List the files at any depth of a folder, without litter. A file's path gives only itself."""
    if not path.is_dir():
        return [path]
    files = (entry for entry in path.rglob("*") if not entry.is_dir())
    return sorted(
        file for file in files if not archives.is_litter(file.relative_to(path).as_posix())
    )


def import_path(path: Path, now: datetime, *, was_named: bool) -> Iterator[Outcome]:
    """Import a file from the disk. A PDF or the like is skipped unless the user named it."""
    if not was_named and path.suffix.lower() in _NOT_DATA:
        yield str(path), None
        return
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "It is not an ordinary file")
        with path.open("rb") as file:
            for name, outcome in import_file(str(path), file, now):
                yield name, outcome if was_named else _unless_other_json(name, outcome)
    except OSError as error:
        yield str(path), InvalidInput(error.strerror)


def _unless_other_json(
    name: str, outcome: Loaded | InvalidInput | None
) -> Loaded | InvalidInput | None:
    """JSON that lies among the data, but is not an answer of ERCOT's API, is skipped."""
    is_other_json = name.lower().endswith(".json") and isinstance(outcome, NotAReply)
    return None if is_other_json else outcome


def import_file(
    name: str, file: IO[bytes], now: datetime, limits: FileLimits = ON_DISK
) -> Iterator[Outcome]:
    """Import an open file, or everything in it if it is a zip.

    Each file in a zip stands or falls by itself, until the zip is found to be past a limit.
    """
    packed_bytes = file.seek(0, io.SEEK_END)
    walk = _Walk(packed_bytes, now, Budget(limits))
    files_read = 0
    try:
        for outcome in walk.unpack(name, file, depth=0):
            files_read += 1
            yield outcome
    except TooLarge as error:
        if files_read:
            name += f", after its first {files_read:,} {'file' if files_read == 1 else 'files'}"
        yield name, error


class _Walk:
    """A walk through one outer file, whose limits are for all its depths together."""

    def __init__(self, packed_bytes: int, now: datetime, budget: Budget) -> None:
        self._bytes_left = archives.most_unpacked_bytes(packed_bytes)
        self._now = now
        self._budget = budget

    def unpack(self, name: str, file: IO[bytes], depth: int) -> Iterator[Outcome]:
        """Load a file, or walk into it if it is a zip. `depth` counts the zips around it."""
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
            for inner, outcome in self.unpack(name, data, depth + 1):
                yield inner, _unless_other_json(inner, outcome)

    def _contents(
        self, name: str, file: IO[bytes], depth: int
    ) -> Iterator[tuple[str, Callable[[], bytes]]]:
        """Yield the name of each member of a zip, and a function that reads it.

        Any other file, a workbook included, holds only itself.
        """
        limits = self._budget.limits
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        if archives.is_zip(file.read(4)):
            with archives.opened(file, limits) as archive:
                if not archives.is_workbook(archive):
                    members = archives.members(archive, size)
                    if not members:
                        raise InvalidInput("the zip is empty")
                    self._take(members, depth)
                    for member in members:
                        read = partial(archives.unpacked, archive, member, limits)
                        yield f"{name}/{member.filename}", read
                    return
        if size > limits.file_bytes:
            raise limits.exceeded(f"it is over {limits.file_bytes:,} bytes")
        file.seek(0)
        yield name, file.read

    def _take(self, members: list[ZipInfo], depth: int) -> None:
        """Count a zip's members against the limits, before any of them is unpacked."""
        if depth >= MOST_NESTING:
            raise TooLarge(f"it has zips more than {MOST_NESTING} deep")
        size = sum(member.file_size for member in members)
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise TooLarge("its zips unpack to too many times its size")
        self._budget.take_unpacked(size)
        self._budget.take_files(len(members))
