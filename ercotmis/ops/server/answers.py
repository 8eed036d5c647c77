"""The site's answer to one request, kept so that a slow reader costs little memory."""

import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

Site = Callable[[dict[str, Any], Any], Any]  # a WSGI application

PIECE_BYTES = 256 * 1024


@dataclass(frozen=True)
class _File:
    """What `wsgi.file_wrapper` makes of a finished file."""

    contents: IO[bytes]
    block_size: int = PIECE_BYTES


class Answer:
    """Either finished, in a file, or a stream whose every piece takes work to make."""

    def __init__(self, site: Site, environ: dict[str, Any], held: ExitStack) -> None:
        """Run the site. What must be closed once the answer is sent goes into `held`."""
        self.status = 500
        self.headers: list[tuple[bytes, bytes]] = []
        self._file: IO[bytes] | None = None
        self._stream: Iterator[bytes] = iter(())

        response = site(environ | {"wsgi.file_wrapper": _File}, self._start)
        if isinstance(response, _File):
            self._file = response.contents
            held.callback(self._file.close)
        elif getattr(response, "streaming", False):
            self._stream = iter(response)
            held.callback(response.close)
        else:
            self._file = held.enter_context(_set_aside(response))
            response.close()

    @property
    def is_finished(self) -> bool:
        return self._file is not None

    def next_piece(self) -> bytes:
        """Only the last is shorter than `PIECE_BYTES`."""
        if self._file:
            return self._file.read(PIECE_BYTES)
        piece = b""
        for more in self._stream:
            piece += more
            if len(piece) >= PIECE_BYTES:
                break
        return piece

    def _start(self, status: str, headers: Iterable[tuple[str, str]], error: object = None) -> None:
        self.status = int(status.split()[0])
        self.headers = [
            (name.encode("latin-1"), value.strip().encode("latin-1")) for name, value in headers
        ]


def _set_aside(response: Iterable[bytes]) -> IO[bytes]:
    """A large answer waits on disk, if there is room."""
    content = b"".join(response)
    if len(content) <= PIECE_BYTES:
        return io.BytesIO(content)
    try:
        with ExitStack() as on_failure:
            file = on_failure.enter_context(tempfile.TemporaryFile())
            file.write(content)
            file.seek(0)
            on_failure.pop_all()
    except OSError:
        return io.BytesIO(content)
    return file
