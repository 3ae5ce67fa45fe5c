"""Reads text files as people's editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from engine.errors import InputError
from store.errors import reason

# The marks of UTF-32 begin like those of UTF-16, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 100_000


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of `path`; a file of more than `limit` bytes is refused unread."""
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read has a bound too.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}") from None
    raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB")


def decode_text(data: bytes) -> str:
    """`data` as text with plain newlines and no byte-order mark. Raises `InputError`."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the file starts as {encoding.upper()} text, but is damaged at byte {error.start}"
            ) from None
        text = data.decode(_code_page(data), errors="replace")
    # Old tools pad the end of a file, or mark it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(min(len(data), 2000) / 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """Western text has lone accents among ASCII letters; other scripts have whole words of them."""
    words = re.findall(rb"[\x80-\xff]+", data[:_SAMPLE_BYTES])
    if sum(len(word) for word in words if len(word) > 3) * 2 <= sum(map(len, words)):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data[:_SAMPLE_BYTES].splitlines() if not line.isascii()]
    guess = from_bytes(b"\n".join(lines), cp_isolation=_OTHER_SCRIPTS).best()
    return guess.encoding if guess else "cp1252"
