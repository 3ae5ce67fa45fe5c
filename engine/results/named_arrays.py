"""The base of the records that a result keeps in its `arrays`."""

from dataclasses import dataclass, fields
from typing import Self

from engine.numerics.arrays import Table
from engine.results.solution import StrategyResult


@dataclass(frozen=True)
class NamedArrays:
    """Each field is stored under its own name, and one that is None is left out.

    Saved runs hold these names, so a field is never renamed.
    """

    @classmethod
    def of(cls, result: StrategyResult) -> Self:
        """No array is loaded from the workspace until it is indexed."""
        names = (field.name for field in fields(cls))
        return cls(**{name: result.arrays[name] for name in names if name in result.arrays})

    def arrays(self) -> dict[str, Table]:
        return {name: table for name, table in vars(self).items() if table is not None}
