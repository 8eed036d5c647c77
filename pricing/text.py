"""Turning bytes into text, whichever encoding and line ending the file was saved with."""

import codecs

from pricing.errors import InvalidInput

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 200
_UTF16_SHARE_OF_ZEROS = 0.9
_END_OF_FILE = "\x1a\0"  # padding that some Windows tools append
# From the stand-in that "surrogateescape" leaves for a byte, to that byte's Windows character.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode_text(data: bytes) -> str:
    """Decode a text file, with newlines to end its lines. An empty or binary one is refused."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data[:_SAMPLE_BYTES])
    try:
        text = data.decode(encoding) if encoding else _as_utf8_or_windows(data)
    except UnicodeDecodeError as error:
        raise InvalidInput(f"byte {error.start} is not {error.encoding} text") from None
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE)
    if "\0" in text:
        raise InvalidInput("it is not a text file")
    if not text or text.isspace():
        raise InvalidInput("it is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognize UTF-16 that has no mark: every other byte of its Latin text is zero."""
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > _UTF16_SHARE_OF_ZEROS * len(high_bytes):
            return encoding
    return None


def _as_utf8_or_windows(data: bytes) -> str:
    """Bytes that are not UTF-8 are taken as Windows-1252, which is what Excel writes in Texas."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
