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
        text = _decode_legacy(data)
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


def _decode_legacy(data: bytes) -> str:
    """Text that does not say what it is. A wrong guess can spoil a name, but never a number."""
    lines = b"\n".join(line for line in data[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    words = re.findall(rb"[\x80-\xff]+", lines)
    foreign = b"".join(words)
    as_utf8 = lines.decode("utf-8", "replace")
    strays = as_utf8.count("\ufffd")
    if len(foreign) - strays >= 2 * strays and strays <= 2 + len(foreign) // 20:
        # UTF-8, into which another program has put a byte or two of its own.
        return re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
    # Western text has lone accents among ASCII letters; other scripts have whole words of them.
    if sum(len(word) for word in words if len(word) > 3) * 2 <= len(foreign):
        return data.decode("cp1252", "replace")
    if all(re.fullmatch("[А-ЯЁ]?[а-яё]*|№", word.decode("cp1251", "replace")) for word in words):
        return data.decode("cp1251", "replace")
    from charset_normalizer import from_bytes

    guess = from_bytes(lines, cp_isolation=_OTHER_SCRIPTS).best()
    return data.decode(guess.encoding if guess else "cp1252", "replace")
