"""What comes to light while a draft is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Notes:
    """All by dotted path. `remarks` tell how a figure was taken, where that may be a surprise."""

    faults: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    # The fields that were filled in, and that nothing typed implies.
    assumed: list[str] = field(default_factory=list)

    @contextmanager
    def at(self, path: str) -> Iterator[None]:
        """A `ValueError` ends the block, and is that field's fault."""
        try:
            yield
        except ValueError as error:
            self.faults.setdefault(path, str(error))
        except ArithmeticError:
            self.faults.setdefault(path, "is too large or too small to work with")

    def assume(self, table: dict[str, Any], path: str, value: object) -> None:
        """Fill in the field, if it is blank."""
        if (name := path.rpartition(".")[2]) not in table:
            table[name] = value
            self.assumed.append(path)


def known(table: dict[str, Any], name: str, otherwise: float = 0.0) -> float:
    """The field's number, if it has been given and could be read."""
    value = table.get(name)
    return float(value) if isinstance(value, int | float) else otherwise
