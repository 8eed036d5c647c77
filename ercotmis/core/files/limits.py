"""How much reading one file may cost, so that a small file cannot take all the memory or time."""

from dataclasses import dataclass
from math import inf

from pricing import InvalidInput

MOST_COLUMNS = 1_000  # ERCOT's widest report has about 200
MOST_ROW_CHARACTERS = 1_000_000


class TooLarge(InvalidInput):
    """A refusal of a file because it is past a stated limit."""


@dataclass(frozen=True, kw_only=True)
class FileLimits:
    """The limits for files that arrive in one way, such as by upload or from the disk."""

    # A file is held in memory, so these two bound the memory.
    file_bytes: int
    file_rows: float
    # These count everything in a zip together, and bound the time.
    unpacked_bytes: float
    cells: float
    files: int
    # Python unpacks bzip2 and LZMA whole, whatever size the zip declares.
    allows_any_compression: bool = False
    advice: str = ""

    def exceeded(self, problem: str) -> TooLarge:
        """The refusal to raise for a problem, with advice on what to do instead."""
        return TooLarge(f"{problem}. {self.advice}" if self.advice else problem)


ON_DISK = FileLimits(
    file_bytes=1_000_000_000,
    file_rows=inf,
    unpacked_bytes=inf,
    cells=inf,
    files=500_000,
    allows_any_compression=True,
)
UPLOADED = FileLimits(
    file_bytes=50_000_000,
    file_rows=1_250_000,
    unpacked_bytes=150_000_000,
    cells=10_000_000,
    files=5_000,
    advice="Send it in parts",
)
UPLOADED_REPORTS = FileLimits(
    file_bytes=100_000_000,
    file_rows=1_500_000,
    unpacked_bytes=400_000_000,
    cells=25_000_000,
    files=5_000,
    advice="Load it with the command import_reports",
)


class Budget:
    """What one outer file has used of its limits, with everything that is packed inside it."""

    def __init__(self, limits: FileLimits) -> None:
        self.limits = limits
        self._unpacked_bytes = 0
        self._cells = 0
        self._files = 0
        self._file_rows = 0

    def start_file(self) -> None:
        """Count rows afresh, since those of the file before are no longer in memory."""
        self._file_rows = 0

    def take_row(self, cells: int) -> None:
        """Count one row of so many cells. Each `take_` method raises TooLarge past its limit."""
        self._file_rows += 1
        if self._file_rows > self.limits.file_rows:
            raise self.limits.exceeded(f"it has more than {self.limits.file_rows:,} rows")
        self.take_cells(cells)

    def take_cells(self, count: int) -> None:
        self._cells += count
        if self._cells > self.limits.cells:
            raise self.limits.exceeded(f"it has more than {self.limits.cells:,} cells")

    def take_unpacked(self, size: int) -> None:
        self._unpacked_bytes += size
        if self._unpacked_bytes > self.limits.unpacked_bytes:
            raise self.limits.exceeded(
                f"it unpacks to more than {self.limits.unpacked_bytes:,} bytes"
            )

    def take_files(self, count: int) -> None:
        self._files += count
        if self._files > self.limits.files:
            raise self.limits.exceeded(f"it holds more than {self.limits.files:,} files")
