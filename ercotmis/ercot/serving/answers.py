"""Answers of any size. A large one is built on disk and sent from there."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from typing import IO, Any

from django.http import FileResponse, HttpResponse, HttpResponseBase

_MOST_IN_MEMORY_BYTES = 4_000_000
ITEMS = "\0items"  # marks where the long array of a JSON answer goes


def new_file() -> IO[bytes]:
    """A file to build an answer in. It moves from memory to disk as it grows."""
    return tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY_BYTES)


def answer(file: IO[bytes], content_type: str) -> HttpResponseBase:
    """Sends all that has been written to the file, and closes it."""
    is_large = file.tell() > _MOST_IN_MEMORY_BYTES
    file.seek(0)
    if is_large:
        return FileResponse(file, content_type=content_type)
    with file:
        return HttpResponse(file.read(), content_type=content_type)


def zip_answer(file: IO[bytes], name: str) -> HttpResponseBase:
    """Sends the file as a zip to be saved under a name."""
    response = answer(file, "application/zip")
    response["Content-Disposition"] = f'attachment; filename="{name}"'
    return response


def json_answer(body: Mapping[str, Any], batches: Iterable[list[Any]]) -> HttpResponseBase:
    """The body, with all the batches as one array in place of `ITEMS`."""
    # From the end, since the request's own parameters are echoed before the array.
    head, _, tail = json.dumps(body).rpartition(json.dumps(ITEMS))
    file = new_file()
    file.write(f"{head}[".encode())
    separator = ""
    for batch in filter(None, batches):
        file.write(f"{separator}{json.dumps(batch)[1:-1]}".encode())
        separator = ", "
    file.write(f"]{tail}".encode())
    return answer(file, "application/json")
