"""Mappings as TOML files. What is left out of a file has its default."""

from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import TypeAdapter, ValidationError
from tomlkit.exceptions import TOMLKitError

from engine.errors import InputError
from engine.scenario.fields import did_you_mean
from store.files.atomic import atomic_path
from store.files.text import decode_text, read_bytes
from store.importing.mapping import Column, LivesLayout, Mapping

FORMAT = 1
_MAX_BYTES = 5_000_000
_KEYS = [field.name for record in (Mapping, Column, LivesLayout) for field in fields(record)]


@cache
def _adapter() -> TypeAdapter[Mapping]:
    return TypeAdapter(Mapping)


def mapping_document(mapping: Mapping) -> dict[str, Any]:
    """The mapping as JSON and TOML hold it."""
    document = _adapter().dump_python(mapping, mode="json", exclude_defaults=True)
    columns = {name: {"role": "unused"} | it for name, it in document.pop("columns", {}).items()}
    return {"format": FORMAT, "kind": mapping.kind, **document, "columns": columns}


def mapping_toml(mapping: Mapping) -> str:
    return "# How Wearwise reads a log. Use it with --mapping.\n" + tomlkit.dumps(
        mapping_document(mapping)
    )


def mapping_from_toml(text: str) -> Mapping:
    """Raises `InputError`, which names the line or the key at fault."""
    try:
        document = tomlkit.parse(text).unwrap()
    except (TOMLKitError, RecursionError) as error:
        raise InputError(f"is not a mapping in TOML: {error}") from None
    if (written := document.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"has format {written}, and this version reads mappings of {FORMAT}")
    try:
        mapping = _adapter().validate_python(document, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        key, problem = ".".join(map(str, first["loc"])), first["msg"]
        if first["type"] == "unexpected_keyword_argument":
            problem = f"is not a key of a mapping{did_you_mean(str(first['loc'][-1]), _KEYS)}"
        raise InputError(f"{key}: {problem}") from None
    if not mapping.roles:
        raise InputError("gives no column a role; write a mapping with --save-mapping")
    return mapping


def read_mapping(path: Path | str) -> Mapping:
    data = read_bytes(Path(path), _MAX_BYTES)
    try:
        return mapping_from_toml(decode_text(data))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_mapping(mapping: Mapping, path: Path | str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(mapping_toml(mapping), encoding="utf-8")
