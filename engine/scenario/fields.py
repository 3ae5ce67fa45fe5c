"""Declares an input once: label, unit, range and help. Files, forms and docs all read this."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from engine.features import Feature
from engine.limits import LARGEST_NUMBER, MAX_CURVE_POINTS, MAX_NAME_LENGTH, MAX_TEXT_LENGTH

# "levels" is one number or one per unit group; "level-table" is a list of numbers per group;
# "curve" is a list of [load, value] points.
Kind = Literal[
    "number",
    "integer",
    "flag",
    "choice",
    "text",
    "long-text",
    "date",
    "levels",
    "level-table",
    "curve",
]

_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class FieldSpec:
    """What a field means and holds. `unit` may hold {time}, {money}, {wear} and {output}."""

    label: str
    help: str
    kind: Kind = "number"
    unit: str = ""
    minimum: float = 0.0
    maximum: float = LARGEST_NUMBER
    allow_infinite: bool = False
    choices: tuple[str, ...] = ()
    default: Any = ...
    # The scenario format that brought the field in.
    since: int = 1
    feature: Feature = Feature.BASE
    name: str = ""

    @property
    def required(self) -> bool:
        return self.default is ...

    @property
    def optional(self) -> bool:
        """Whether the field may be left blank."""
        return self.default is None

    @property
    def is_share(self) -> bool:
        """Whether it is a part of a whole, which people give and read in per cent."""
        return self.kind == "number" and self.maximum == 1 and not self.unit

    def read(self, value: object) -> object:
        """`value` as this field holds it, or a ValueError that says what is wrong."""
        if value is None and self.optional:
            return None
        match self.kind:
            case "number" | "integer":
                return self._number(value)
            case "levels":
                return self._numbers(value) if _is_list(value) else self._number(value)
            case "level-table":
                rows = value if isinstance(value, list | tuple) else [value]
                if not any(_is_list(row) for row in rows):
                    rows = [rows]
                return tuple(self._numbers(row) for row in rows)
            case "curve":
                return _curve(value)
            case "flag":
                if str(value).strip().lower() not in _FLAGS:
                    raise ValueError(f"must be true or false, not {_shown(value)}")
                return _FLAGS[str(value).strip().lower()]
            case "choice":
                return choose(value, self.choices)
            case "date":
                return _date(value)
            case _:
                return self._text(value)

    def _numbers(self, values: object) -> tuple[float, ...]:
        if not isinstance(values, list | tuple) or not values:
            raise ValueError(f"must be a list of numbers, not {_shown(values)}")
        return tuple(self._number(value) for value in values)

    def _number(self, value: object) -> float:
        number = parse_number(value)
        if number == math.inf and self.allow_infinite:
            return number
        if math.isinf(number):
            raise ValueError("must be finite")
        if number <= 0 < self.minimum < 1:
            raise ValueError(f"must be above 0, not {number:g}")
        if number < self.minimum:
            raise ValueError(f"must be at least {self.minimum:g}, not {number:g}")
        if number > self.maximum:
            raise ValueError(f"must be at most {self.maximum:g}, not {number:g}")
        if self.kind != "integer":
            return number
        if not number.is_integer():
            raise ValueError(f"must be a whole number, not {number:g}")
        return int(number)

    def _text(self, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"must be text, not {_shown(value)}")
        text = str(value).replace("\r\n", "\n")
        limit = MAX_TEXT_LENGTH if self.kind == "long-text" else MAX_NAME_LENGTH
        if len(text) > limit:
            raise ValueError(f"must be at most {limit:,} characters long")
        if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]", text):
            raise ValueError("must not hold control characters")
        return text


def declare(label: str, help: str, **spec: Any) -> Any:
    """A pydantic field that carries its `FieldSpec`."""
    declared = FieldSpec(label, help, **spec)
    field = Field(default=declared.default, title=label, description=help)
    field.metadata.append(declared)
    return field


@cache
def field_specs(section: type[BaseModel]) -> Mapping[str, FieldSpec]:
    """The declared fields of a section, by name, in the order of the file and the form."""
    return {
        name: replace(spec, name=name)
        for name, field in section.model_fields.items()
        for spec in field.metadata
        if isinstance(spec, FieldSpec)
    }


class Section(BaseModel):
    """One table of a scenario file: frozen, with keys in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, data: object) -> object:
        return fold_keys(data) if isinstance(data, Mapping) else data

    @field_validator("*", mode="before")
    @classmethod
    def _read(cls, value: object, info: ValidationInfo) -> object:
        spec = field_specs(cls).get(info.field_name or "")
        return spec.read(value) if spec else value


def fold_keys(table: Mapping[Any, Any]) -> dict[str, Any]:
    """`table` with its keys trimmed and in lower case."""
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().lower()
        if name in folded:
            raise ValueError(f"{name} is given twice")
        folded[name] = value
    return folded


def parse_number(value: object) -> float:
    """A number, or text with a decimal point or comma. Never NaN."""
    number = math.nan
    if isinstance(value, str):
        text = re.sub(r"\s", "", value).replace("−", "-").replace("∞", "inf")
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise ValueError(
                f"{_shown(value)} is ambiguous: write {text.replace(',', '')} "
                f"or {text.replace(',', '.')}"
            )
        grouped = re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?", text) and (
            text.count(",") > 1 or "." in text
        )
        try:
            number = float(text.replace(",", "" if grouped else "."))
        except ValueError:
            number = math.nan
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(max(min(value, 1e300), -1e300)) if isinstance(value, int) else float(value)
    if math.isnan(number):
        raise ValueError(f"must be a number, not {_shown(value)}")
    return number


def choose(value: object, choices: Iterable[str]) -> str:
    """The choice that `value` names, in any letter case, or a ValueError with the nearest."""
    known = list(choices)
    word = re.sub(r"\s*/\s*", "/", str(value).strip().lower()).replace("_", "-")
    if word not in known:
        hint = did_you_mean(word, known)
        raise ValueError(f"{_shown(value)} is not one of {', '.join(known)}{hint}")
    return word


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A clause that suggests the nearest known word, or nothing if none is near."""
    nearest = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.55)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def _curve(value: object) -> tuple[tuple[float, float], ...]:
    """Points as lists, or as text such as "0.5 0.7; 1 1", which is how `--set` gives them."""
    if isinstance(value, str):
        rows = re.split(r"[;\n]|\]\s*,", value.strip().rstrip(";"))
        # A comma parts the two numbers only if nothing else does: it may be a decimal comma.
        texts = (re.split(r"\s*:\s*|,?\s+", row.strip(" []")) for row in rows)
        value = [own if len(own) > 1 else own[0].split(",") for own in texts]
    if not isinstance(value, list | tuple) or not all(
        _is_list(point) and len(point) == 2 for point in value
    ):
        raise ValueError(f"must be points such as [[0.5, 0.7], [1, 1]], not {_shown(value)}")
    if not 1 <= len(value) <= MAX_CURVE_POINTS:
        raise ValueError(f"must have 1 to {MAX_CURVE_POINTS} points, not {len(value)}")
    points, before = [], 0.0
    for number, point in enumerate(value, start=1):
        load, height = map(parse_number, point)
        if not 0 < load <= 1:
            raise ValueError(
                f"point {number}: its load must be above 0 and at most 1, not {load:g}"
            )
        if load <= before:
            raise ValueError(f"point {number}: loads must rise, but {load:g} follows {before:g}")
        if not 1 / LARGEST_NUMBER <= height <= LARGEST_NUMBER:
            raise ValueError(
                f"point {number}: its value must be above 0 and finite, not {height:g}"
            )
        points.append((before := load, height))
    return tuple(points)


def _date(value: object) -> str:
    """A date as text, year first. One without a year gets a year that has every day."""
    text = value.isoformat()[:10] if isinstance(value, date) else str(value).strip()
    parts = re.fullmatch(r"(?:(\d{4})[-/.]|--)?(\d\d?)-?[-/.](\d\d?)", text)
    # Without a year, only the order of the standard is beyond doubt.
    if parts and (parts[1] or "-" in text):
        with suppress(ValueError):
            return date(int(parts[1] or 2000), int(parts[2]), int(parts[3])).isoformat()
    if text:
        raise ValueError(f"must be a date with the year first, as 2025-10-01, not {_shown(value)}")
    return text


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"
