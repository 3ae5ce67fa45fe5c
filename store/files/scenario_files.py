"""Scenario files: TOML in and out."""

import re
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from engine.errors import InputError, Problem, ScenarioError
from engine.scenario import Scenario
from engine.scenario.paths import flatten, with_changes
from engine.scenario.validation import parse_scenario, scenario_data
from store.files.atomic import atomic_path
from store.files.text import decode_text, encoding_doubt, read_bytes

MAX_SCENARIO_BYTES = 5_000_000

_HINTS = (
    (r"=\s*[+-]?\d+,\d+\s*(#|$)", "write numbers with a decimal point, and lists in [brackets]"),
    (r"=\s*[+-]?(\.\d|\d+\.(\s|$))", "put a digit on both sides of the decimal point"),
    (r"=\s*[“”„‘’]", 'use straight quotes, "like this"'),
    (r"=\s*(True|TRUE|False|FALSE|Inf|INF)\s*(#|$)", "write true, false and inf in lower case"),
    (r'=\s*".*\\', "put text that has backslashes in 'single quotes'"),
    (r"=\s*[^\W\d]", 'put text in "quotes"'),
    ("\u00a0", "the line has a non-breaking space; type a plain one"),
)


def read_scenario(path: Path | str, warn: Callable[[str], object] | None = None) -> Scenario:
    """The scenario in the file at `path`. Raises `InputError`, naming the field or line.

    `warn` is told if the names in it may have been read in the wrong alphabet.
    """
    return scenario_from_toml(_read_text(Path(path), warn))


def write_scenario(scenario: Scenario, path: Path | str) -> None:
    """Save `scenario` as UTF-8, whole or not at all."""
    _write_text(scenario_toml(scenario), path)


def scenario_toml(scenario: Scenario) -> str:
    """The text of a file that reads back as exactly `scenario`."""
    data = scenario_data(scenario)
    # A table whose fields are all blank says nothing.
    return tomlkit.dumps({key: value for key, value in data.items() if value != {}})


def scenario_from_toml(text: str) -> Scenario:
    """The scenario that `text` describes. Raises `ScenarioError`."""
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ScenarioError([_syntax_problem(str(error), text)]) from None
    except (RecursionError, ValueError):
        problem = Problem("", "not valid TOML: a value is far too long, or nested too deeply")
        raise ScenarioError([problem]) from None
    if not data:
        message = "the file holds no scenario; `wearwise examples --to DIR` writes some to edit"
        raise ScenarioError([Problem("", message)])
    return parse_scenario(data)


def update_scenario_file(
    path: Path | str,
    changes: Mapping[str, object],
    typed: tuple[tuple[str, str], ...] | None = None,
) -> Scenario:
    """Apply `changes`, by dotted path, and any new `typed` texts. Comments and layout stay."""
    text = _read_text(Path(path))
    old = scenario_from_toml(text)
    new = with_changes(old, changes)
    if typed is not None:
        new = parse_scenario(scenario_data(new) | {"typed": dict(typed)})
    try:
        edited = _edited(text, flatten(old), flatten(new), dict(new.typed))
        faithful = scenario_from_toml(edited) == new
    except (TOMLKitError, InputError):
        faithful = False
    _write_text(edited if faithful else scenario_toml(new), path)
    return new


def _edited(
    text: str, old: Mapping[str, Any], new: Mapping[str, Any], typed: dict[str, str]
) -> str:
    document = tomlkit.parse(text)
    if document.get("typed", {}) != typed:
        document.pop("typed", None)
        document.update({"typed": typed} if typed else {})
    for path, value in new.items():
        if value == old[path]:
            continue
        *sections, name = path.split(".")
        table: Any = document
        if sections:
            table = table.setdefault(_as_written(table, sections[0]), tomlkit.table())
        if isinstance(table, list):
            table = table[int(sections[1]) - 1]
        if value is None:
            del table[_as_written(table, name)]
        else:
            table[_as_written(table, name)] = value
    practice = _as_written(document, "current_practice")
    if practice in document and not document[practice]:
        del document[practice]
    return tomlkit.dumps(document)


def _as_written(table: MutableMapping[str, Any], name: str) -> str:
    return next((key for key in table if key.strip().lower() == name), name)


def _read_text(path: Path, warn: Callable[[str], object] | None = None) -> str:
    data = read_bytes(path, MAX_SCENARIO_BYTES)
    try:
        text = decode_text(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if warn and (doubt := encoding_doubt(data)):
        warn(f"{path}: {doubt}.")
    return text


def _write_text(text: str, path: Path | str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _syntax_problem(message: str, text: str) -> Problem:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"\(at line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip(" \t")
    what = message.rsplit(" (at ", 1)[0][:100]
    if what.startswith(("Cannot overwrite", "Cannot declare")):
        what = "this is given twice"
    else:
        fallback = what[:1].lower() + what[1:]
        what = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:200])), fallback)
    shown = "".join(letter if letter.isprintable() else " " for letter in line[:60])
    return Problem(f"line {number}", f"not valid TOML at `{shown}`: {what}")
