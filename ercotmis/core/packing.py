"""Frozen `pricing` values as compact bytes: a version byte, then zlib-compressed MessagePack.

Field names are stored, so a field may be added with a default but never renamed.
"""

import zlib
from typing import TypeVar

import msgspec

_Value = TypeVar("_Value")
_VERSION = b"\x01"


def pack(value: object) -> bytes:
    """Turn a value into bytes for the database."""
    return _VERSION + zlib.compress(msgspec.msgpack.encode(value), level=3)


def unpack(document: bytes | memoryview, kind: type[_Value]) -> _Value:
    """Read back what `pack` made, as a value of the given class."""
    if bytes(document[:1]) != _VERSION:
        raise ValueError(f"This {kind.__name__} was stored by a later release")
    return msgspec.msgpack.decode(zlib.decompress(document[1:]), type=kind)
