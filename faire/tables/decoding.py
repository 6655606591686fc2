"""From a text file's bytes to UTF-8."""

import codecs
import re

from faire.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CHUNK = 2**24
ASK = "Name it with --encoding (such as cp1252, cp1250, cp1251 or cp932), or save as UTF-8."


def to_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The content without a byte-order mark, and a note if the encoding had to be assumed."""
    encoding, notes = encoding or _marked_encoding(raw), []
    if encoding is None and b"\0" in raw:
        raise InputError("The file is not text. Save it as CSV, TSV, Parquet or xlsx.")
    if encoding is None and not _is_utf8(raw):
        # Western text has its accents one or two at a time; other scripts have whole words of them.
        if re.search(rb"[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]", raw):
            raise InputError(f"The file is not UTF-8, and its code page is unknown. {ASK}")
        encoding = "cp1252"
        notes.append("The file is not UTF-8 and was read as cp1252. If not, pass --encoding.")
    if encoding is not None:
        try:
            raw = raw.decode(encoding).encode()
        except LookupError:
            raise InputError(f"Unknown encoding {encoding!r}. {ASK}") from None
        except UnicodeError:
            raise InputError(f"The file's encoding is not {encoding}. {ASK}") from None
    while raw.startswith(codecs.BOM_UTF8):
        raw = raw[len(codecs.BOM_UTF8) :]
    return raw, notes


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 has a zero in every other byte of its digits and delimiters.
    even, odd = raw[:4096:2], raw[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _is_utf8(raw: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(raw), CHUNK):
            decoder.decode(raw[start : start + CHUNK], final=start + CHUNK >= len(raw))
    except UnicodeDecodeError:
        return False
    return True
