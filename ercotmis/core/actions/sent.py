"""What a browser sends for an action's form, and keeping it while the user is away."""

import re
import secrets
import time
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest, QueryDict

from ercotmis.core.home import write_private

_CONTROLS = ("csrfmiddlewaretoken", "action", "subject", "once", "confirmed", "go_back", "held")
_HELD_SECONDS = 3600
_HELD_FILE = re.compile(r"(?P<field>\w+):(?P<id>[0-9a-f]{32}):(?P<name>.+)")
_Files = dict[str, "UploadedFile[bytes]"]  # by field


@dataclass(frozen=True)
class SentForm:
    """A form as it was posted, with the site's own hidden inputs apart from the action's fields."""

    action_name: str
    subject_id: str
    key: str
    confirmed: str  # the question to which the user has said yes
    goes_back: bool
    typed: dict[str, list[str]]
    files: _Files

    @classmethod
    def of(cls, request: HttpRequest) -> "SentForm":
        """Read the form that a request posts."""
        posted = request.POST
        typed = {name: values for name, values in posted.lists() if name not in _CONTROLS}
        typed.pop("file", None)  # what a browser sends for a file that was not chosen
        return cls(
            action_name=posted.get("action", ""),
            subject_id=posted.get("subject", ""),
            key=posted.get("once", ""),
            confirmed=posted.get("confirmed", ""),
            goes_back="go_back" in posted,
            typed=typed,
            files=_held_files(request) | {name: files[-1] for name, files in request.FILES.lists()},
        )

    @property
    def data(self) -> QueryDict:
        """The fields and files together, as a serializer takes them."""
        data = QueryDict(mutable=True)
        for name, values in self.typed.items():
            data.setlist(name, values)
        for name, file in self.files.items():
            file.seek(0)  # it may have been read already, to decide on a question
            data[name] = file  # type: ignore[assignment]
        return data

    @property
    def last_typed(self) -> dict[str, str]:
        """The text of each field."""
        return {name: values[-1] for name, values in self.typed.items()}


def hold_files(sent: SentForm, user_id: object) -> list[str]:
    """Keep the form's files for an hour, since no page can fill in a file for the user.

    The names returned, sent back as `held`, stand for the files.
    """
    folder = _folder()
    names = []
    for field, file in sent.files.items():
        folder.mkdir(mode=0o700, exist_ok=True)
        id = secrets.token_hex(16)
        write_private(folder / f"{user_id}-{id}", b"".join(file.chunks()))
        names.append(f"{field}:{id}:{file.name}")
    return names


def forget_held_files() -> None:
    """Remove the files that have been held for their hour."""
    for path in _folder().glob("*"):
        if path.stat().st_mtime < time.time() - _HELD_SECONDS:
            path.unlink(missing_ok=True)


def _held_files(request: HttpRequest) -> _Files:
    files: _Files = {}
    for held in filter(None, map(_HELD_FILE.fullmatch, request.POST.getlist("held"))):
        path = _folder() / f"{request.user.pk}-{held['id']}"
        # One that is gone counts as empty, so the step is refused and not taken without it.
        content = path.read_bytes() if path.exists() else b""
        files[held["field"]] = SimpleUploadedFile(held["name"], content)
    return files


def _folder() -> Path:
    return Path(settings.HOME, "held")
