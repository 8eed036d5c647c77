"""Celery's filesystem transport, with each message appearing and being claimed in one step.

The stock one creates a message's file before writing it. A worker that polls in between reads
an empty message and exits.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    """A queue as a folder, in which a message is a file that is renamed into place."""

    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.draft")
        try:
            draft.write_text(dumps(payload))
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)  # on a full disk

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for path in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                text = path.read_text()
                path.unlink()  # only one worker's succeeds
                return loads(text)
            except (FileNotFoundError, ValueError):  # taken, or cut short by a power loss
                continue
        raise Empty


class Transport(filesystem.Transport):
    """The filesystem transport, with this module's channel."""

    Channel = Channel
