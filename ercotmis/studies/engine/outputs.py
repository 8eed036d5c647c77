"""What one piece of a study leaves for those that need it."""

from dataclasses import dataclass, field
from datetime import datetime

import msgspec

from ercotmis.studies.engine.chaining import Carried
from ercotmis.studies.engine.overlay import PackedOverlay


@dataclass(frozen=True, kw_only=True)
class PieceOutput:
    """Its tables stay packed until a piece asks for them."""

    findings: bytes
    overlay: PackedOverlay = field(default_factory=dict)
    unsolved: tuple[datetime, ...] = ()  # runs that have no solution with the changes
    carried: Carried | None = None
    dam_tables: dict[str, bytes] = field(default_factory=dict)  # by report id

    def to_bytes(self) -> bytes:
        return msgspec.msgpack.encode(self)

    @classmethod
    def from_bytes(cls, stored: bytes) -> "PieceOutput":
        return msgspec.msgpack.decode(stored, type=cls)
