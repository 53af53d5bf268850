"""Bytes become text. An encoding that the file does not mark is accepted only where the guess is safe."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has no long run of accented letters, and none of the pairs that UTF-8 makes of accents, Greek and signs.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3\xce\xcf\xe2][\x80-\xbf]")


def decode(raw: bytes) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252. Raises UnicodeDecodeError at the first byte that fits none."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:200]:
        return raw.decode("utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if raw.startswith(codecs.BOM_UTF8) or _NOT_WESTERN.search(raw):
            raise
    return raw.decode("cp1252")
