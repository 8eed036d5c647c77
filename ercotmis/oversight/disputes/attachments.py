"""Which files may be attached to a dispute, and storing them under a safe name."""

import hashlib
import io
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

from django.db.models import QuerySet

from ercotmis.core.files.archives import is_zip, opened
from ercotmis.core.files.limits import UPLOADED
from ercotmis.core.files.text import decode_text
from ercotmis.core.rest import Refused
from ercotmis.oversight.disputes.models import Dispute, DisputeAttachment, DisputeEvent
from pricing import InvalidInput

MOST_FILE_BYTES = 10_000_000
MOST_FILES = 20  # of one dispute
_LONGEST_STEM = 100
_NOT_IN_A_NAME = re.compile(r"[^\w .,()+&#@'-]")
_WEB_PAGE = re.compile(r"\s*<(!doctype\s+html|html|head|body|script|svg)\b", re.IGNORECASE)


def _is_pdf(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-")


def _is_png(content: bytes) -> bool:
    return content.startswith(b"\x89PNG\r\n\x1a\n")


def _is_jpeg(content: bytes) -> bool:
    return content.startswith(b"\xff\xd8\xff")


def _is_text(content: bytes) -> bool:
    text = decode_text(content)  # which says so if it is empty, or not text
    return not (_WEB_PAGE.match(text) or _is_pdf(content))


def _is_office_file(main_part: str, content: bytes) -> bool:
    """Only the zip's list of parts is read, so nothing is unpacked."""
    if not is_zip(content):
        return False
    with opened(io.BytesIO(content), UPLOADED) as archive:
        parts = archive.namelist()
    if any(part.lower().endswith("vbaproject.bin") for part in parts):
        raise InvalidInput("it holds macros. Save it without them")
    return main_part in parts


@dataclass(frozen=True)
class _FileType:
    title: str
    media_type: str
    matches: Callable[[bytes], bool]


_OFFICE = "application/vnd.openxmlformats-officedocument"
_JPEG = _FileType("a JPEG image", "image/jpeg", _is_jpeg)
_TYPES = {
    ".pdf": _FileType("a PDF", "application/pdf", _is_pdf),
    ".csv": _FileType("a CSV file", "text/csv", _is_text),
    ".txt": _FileType("plain text", "text/plain", _is_text),
    ".xlsx": _FileType(
        "an Excel workbook",
        f"{_OFFICE}.spreadsheetml.sheet",
        partial(_is_office_file, "xl/workbook.xml"),
    ),
    ".docx": _FileType(
        "a Word document",
        f"{_OFFICE}.wordprocessingml.document",
        partial(_is_office_file, "word/document.xml"),
    ),
    ".png": _FileType("a PNG image", "image/png", _is_png),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
}
ALLOWED = f"PDF, CSV, TXT, XLSX, DOCX, PNG or JPEG, up to {MOST_FILE_BYTES // 10**6} MB"


@dataclass(frozen=True)
class CheckedFile:
    """A file that may be attached. `checked_file` makes one."""

    name: str
    content: bytes


def checked_file(name: str, content: bytes) -> CheckedFile:
    """Refuse a file that is too large, of another type, or not what its name says."""
    name = _safe_name(name)
    file_type = _TYPES.get(_suffix(name))
    try:
        if not file_type:
            raise InvalidInput(f"its type is not allowed. Send {ALLOWED}")
        if len(content) > MOST_FILE_BYTES:
            raise InvalidInput(f"it is over {MOST_FILE_BYTES // 10**6} MB")
        if not file_type.matches(content):
            raise InvalidInput(f"it is named as {file_type.title}, but is not one")
    except InvalidInput as error:
        raise InvalidInput(f"“{name}” cannot be attached: {error}.") from None
    return CheckedFile(name, content)


def attach(event: DisputeEvent, files: Sequence[CheckedFile]) -> None:
    """Store the files that came with a step, in that step's transaction."""
    room = MOST_FILES - attachments_of(event.dispute).count()
    if len(files) > room:
        raise Refused(f"A dispute holds at most {MOST_FILES} files. There is room for {room} more.")
    for file in files:
        event.attachments.create(
            name=file.name,
            size=len(file.content),
            sha256=hashlib.sha256(file.content).hexdigest(),
            content=file.content,
        )


def attachments_of(dispute: Dispute) -> QuerySet[DisputeAttachment]:
    """List a dispute's files. A file's content is read only if it is asked for."""
    return DisputeAttachment.objects.filter(event__dispute=dispute).defer("content")


def media_type_of(attachment: DisputeAttachment) -> str:
    """Give the type that a file was found to have, whatever its sender declared."""
    return _TYPES[_suffix(attachment.name)].media_type


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _safe_name(sent: str) -> str:
    """Drop any folders, and whatever could hide the file's type or break a header.

    Only the last dot stays, so that `run.exe.txt` cannot pass for anything but text.
    """
    path = PurePosixPath(unicodedata.normalize("NFKC", sent).replace("\\", "/").strip())
    stem = _NOT_IN_A_NAME.sub("_", path.stem).replace(".", "_").strip(" -+@")
    suffix = _NOT_IN_A_NAME.sub("_", path.suffix)[:10]
    return (stem[:_LONGEST_STEM] or "attachment") + suffix
