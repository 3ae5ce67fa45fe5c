"""The scenarios and the log that come with the product."""

from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path

from engine.scenario import Scenario
from store.files.atomic import atomic_path, make_folder
from store.files.scenario_files import scenario_from_toml

_FIRST = "three-cooling-water-pumps"


@dataclass(frozen=True)
class Example:
    """`key` is the name of the file without `.toml`; `text` is the file, with its comments."""

    key: str
    scenario: Scenario
    text: str = field(repr=False)


@cache
def examples() -> tuple[Example, ...]:
    """Every example; the first is the one to show a newcomer."""
    found = []
    for file in (files("resources") / "examples").iterdir():
        if file.name.endswith(".toml"):
            text = file.read_text(encoding="utf-8")
            found.append(Example(file.name.removesuffix(".toml"), scenario_from_toml(text), text))
    return tuple(sorted(found, key=lambda example: (example.key != _FIRST, example.key)))


def example_log() -> Path:
    """The log that comes with the product. Its readings are simulated, as its first line says."""
    return Path(str(files("resources") / "logs" / "synthetic-pumps.csv"))


def write_examples(folder: Path | str) -> dict[Path, bool]:
    """Write the examples and the example log. A file that was edited stays, and maps to False."""
    make_folder(Path(folder))
    contents = {f"{example.key}.toml": example.text.encode() for example in examples()}
    contents[example_log().name] = example_log().read_bytes()
    written = {}
    for name, data in contents.items():
        path = Path(folder) / name
        written[path] = not path.is_file() or path.read_bytes() == data
        if written[path]:
            with atomic_path(path) as temporary:
                temporary.write_bytes(data)
    return written
