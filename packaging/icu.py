"""Rebuilds the ICU data library of a Linux bundle without the tables that Wearwise never reads.

Qt asks ICU to sort, to change case and to name a time zone. The rest is half of the file.
"""

import re
import struct
import subprocess
import tempfile
from itertools import accumulate
from pathlib import Path

# Word breaks, currencies, the names of languages, regions and units, spelt numbers,
# transliteration and legacy encodings.
_UNUSED = re.compile(rb"/(brkitr|curr|lang|region|unit|rbnf|translit)/|\.cnv$")
_SOURCE = """
.section .rodata
.balign 16
.globl {symbol}
.type {symbol}, %object
{symbol}: .incbin "data"
.size {symbol}, . - {symbol}
"""


def trim(library: Path) -> None:
    symbol = f"icudt{library.name.split('.')[2]}_dat"
    with tempfile.TemporaryDirectory() as folder:

        def run(*command: object) -> None:
            subprocess.run(list(map(str, command)), cwd=folder, check=True)

        data = Path(folder, "data")
        run("objcopy", "-O", "binary", "--only-section=.rodata", library, data)
        data.write_bytes(without_unused(data.read_bytes()))
        Path(folder, "data.s").write_text(_SOURCE.format(symbol=symbol))
        run("as", "--noexecstack", "data.s", "-o", "data.o")
        library.unlink()
        run("ld", "-shared", "-soname", library.name, "data.o", "-o", library)


def without_unused(package: bytes) -> bytes:
    """A package is a header, a count, each item's two offsets, the names, and the items."""
    if package[12:16] != b"CmnD":
        raise ValueError("ICU's data is not in the format that this script knows")
    (size,) = struct.unpack_from("<H", package)
    header, body = package[:size], package[size:]
    (count,) = struct.unpack_from("<I", body)
    offsets = list(struct.iter_unpack("<II", body[4 : 4 + 8 * count]))
    ends = [*(start for _, start in offsets[1:]), len(body)]
    found = {
        body[name : body.index(0, name)]: body[start:end]
        for (name, start), end in zip(offsets, ends, strict=True)
    }
    names = [name + b"\0" for name in found if not _UNUSED.search(name)]
    items = [found[name[:-1]] for name in names]
    *name_offsets, end = accumulate(map(len, names), initial=4 + 8 * len(names))
    padding = bytes(-end % 16)
    item_offsets = accumulate(map(len, items), initial=end + len(padding))
    table = (struct.pack("<II", *pair) for pair in zip(name_offsets, item_offsets, strict=False))
    return b"".join([header, struct.pack("<I", len(names)), *table, *names, padding, *items])
