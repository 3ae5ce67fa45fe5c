"""Reads text files as people's editors and spreadsheets save them."""

import codecs
import re
from itertools import islice
from pathlib import Path

from engine.errors import InputError
from store.errors import reason
from store.files.code_pages import guess_code_page

# The marks of UTF-32 begin like those of UTF-16, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 200_000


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
        text, _ = _decode_legacy(data)
    # Old tools pad the end of a file, or mark it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_doubt(data: bytes) -> str | None:
    """What to tell the user if `decode_text` can only guess at the letters in `data`."""
    if _unicode_encoding(data) or data.decode("utf-8", "replace").encode() == data:
        return None
    text, page = _decode_legacy(data)
    if page is None:
        return None
    line = next((line for line in text.splitlines() if not line.isascii()), "").strip()
    return (
        f"the file does not say its encoding, and was read as {page}: `{line[:60]}`. "
        "If that looks wrong, save it as UTF-8"
    )


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(min(len(data), 2000) / 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes) -> tuple[str, str | None]:
    """Text that does not say what it is, and its code page if that is in doubt.

    A wrong guess can spoil a name, but never a number.
    """
    foreign_lines = (line for line in data.splitlines() if not line.isascii())
    lines = b"\n".join(islice(foreign_lines, _SAMPLE_LINES))[:_SAMPLE_BYTES]
    foreign = sum(byte > 0x7F for byte in lines)
    strays = lines.decode("utf-8", "replace").count("\ufffd")
    if foreign - strays >= 2 * strays and strays <= 2 + foreign // 20:
        # UTF-8, into which another program has put a byte or two of its own.
        mended = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
        return mended, None
    page, plain = guess_code_page(lines)
    return data.decode(page, "replace"), None if plain else page
