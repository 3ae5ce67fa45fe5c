"""Guesses the Windows code page of a text, from whether its words come out as a language's do.

A scenario may have a single name to go by, which is too little for letter statistics.
"""

import locale
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

WESTERN = "cp1252"

_SIGNS = "€£¥°µ±×·§©®™–—‘’“”„«»…•№Øø²³½¼¾ºª\u00a0"
# A word, or a sign. A sign inside a word counts as one of its letters, and so spoils it.
_LETTER = r"[^\W\d_µ²³ºª½¼¾]"
_PIECES = re.compile(rf"(?:{_LETTER}|[³¿±§«»№](?={_LETTER})(?<!\W[«№]))+|[^\x00-\x7f]")
# Czech č, ř, ě, ů and ň read as è, ø, ì, ù and ò, in places where the West never puts those.
_NOT_WESTERN = re.compile(r"[ìùò]\w|è[aeiouáéíý]|^è(?!re)\w|[aeouáéí]ø|ø[aáéí]|^(p|s?t)ø[ei]")


def _ordinary_case(word: str) -> bool:
    """All capitals, or none past the second letter, which units such as kWh have."""
    return word.isupper() or not any(c.isupper() and not c.isascii() for c in word[2:])


def _latin(accents: str, word: str) -> float:
    """Accents are few, and stand among plain letters."""
    foreign = [letter for letter in word if not letter.isascii()]
    mixed = len(word) == 1 or (len(foreign) < len(word) and not re.search(r"[^A-Za-z]{4}", word))
    return mixed and _ordinary_case(word) and all(c.lower() in accents for c in foreign)


def _western(accents: str, weight: float, word: str) -> float:
    return 0.0 if _NOT_WESTERN.search(word.lower()) else weight * _latin(accents, word)


def _alphabet(letters: str, weight: float, word: str) -> float:
    if not (re.fullmatch(f"[{letters}]+", word.lower()) and _ordinary_case(word)):
        return 0.0
    return weight * (0.92 if word.isupper() else 1)


def _syllables(encoding: str, first: int, last: int, weight: float, word: str) -> float:
    """These code pages keep their everyday characters together, from `first` to `last`."""
    codes = [int.from_bytes(c.encode(encoding, "replace")) for c in word if not c.isascii()]
    # Korean's added syllables, which are rare, lie between the everyday ones.
    least = 0xA1 if encoding in ("cp949", "gbk") else 0
    common = sum(first <= code <= last and code & 0xFF >= least for code in codes) / len(codes)
    return weight * common * (1 if len(codes) > 1 else 0.9)


_WEST = ("àâæçéèêëîïôœùûü", "äöüßéëï", "áéíóúüñç", "áàâãçéêíóôõú", "àèéìòù", "åäöæøéšž")
_ACCENTS = {
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıi̇öşü",),
}
# Where two fit equally well, the earlier one is taken.
_LANGUAGES: list[tuple[str, Callable[[str], float]]] = [
    *((WESTERN, partial(_western, own, 1.0)) for own in _WEST),
    *((page, partial(_latin, own)) for page, sets in _ACCENTS.items() for own in sets),
    (WESTERN, partial(_western, "".join(_WEST), 0.95)),
    ("cp1251", partial(_alphabet, "а-яёіїєґ", 0.98)),
    ("cp1253", partial(_alphabet, "α-ωάέήίόύώ", 0.98)),
    ("cp1255", partial(_alphabet, "א-ת", 0.87)),
    ("cp1256", partial(_alphabet, "ء-ي", 0.87)),
    ("cp932", partial(_syllables, "cp932", 0x8140, 0x9872, 0.97)),
    ("cp949", partial(_syllables, "cp949", 0xB0A1, 0xC8FE, 0.95)),
    ("gbk", partial(_syllables, "gbk", 0xB0A1, 0xD7F9, 0.88)),
    ("cp950", partial(_syllables, "cp950", 0xA440, 0xC67E, 0.86)),
]


def guess_code_page(sample: bytes) -> tuple[str, bool]:
    """The likeliest code page of `sample`, and whether it is plainly Western text."""
    scores: dict[str, float] = {}
    for page, natural in _LANGUAGES:
        with suppress(UnicodeDecodeError):
            scores[page] = max(scores.get(page, 0.0), _score(sample.decode(page), natural))
    # A file with no mark was most likely saved in this computer's own code page. The Western one
    # wins every tie already, and with more favour would pass off other languages as its own.
    own = {locale.getencoding().replace("cp936", "gbk")} - {WESTERN}
    best = max(scores, key=lambda page: scores[page] + 0.2 * (page in own), default=WESTERN)
    score = scores.get(best, 0.0)
    return (best if score > 0.5 else WESTERN), best == WESTERN and score > 0.94


def _score(text: str, natural: Callable[[str], float]) -> float:
    """The share of the foreign characters that are in natural words, or are everyday signs."""
    good = total = 0.0
    for piece in set(_PIECES.findall(text)):
        if size := sum(not letter.isascii() for letter in piece):
            sign = len(piece) == 1 and piece in _SIGNS
            good += size * (1.0 if sign else natural(piece))
            total += size
    return good / total if total else 0.0
