"""The types of arrays."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class Table(Protocol):
    """A NumPy array, or a saved one that loads only the part that is asked for.

    Index it with integers and plain slices; `table[...]` is the whole.
    """

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...
