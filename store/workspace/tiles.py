"""Arrays cut into compressed tiles, so that a slice of a large one loads by itself.

Tiles are near-cubes, which suits a plane along any two axes. A tile holds its elements in C order
with their bytes regrouped (all first bytes, then all second bytes, ...) and compressed with zlib.
"""

import math
import operator
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from store.errors import UnusableWorkspace

_TILE_BYTES = 1 << 16


@dataclass(frozen=True)
class Layout:
    """How an array is cut up. Its tiles are numbered from `first_tile`, in C order."""

    dtype: str
    shape: tuple[int, ...]
    tile_shape: tuple[int, ...]
    first_tile: int

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of tiles along each axis."""
        return tuple(-(-size // n) for size, n in zip(self.shape, self.tile_shape, strict=True))

    @property
    def tiles(self) -> range:
        return range(self.first_tile, self.first_tile + math.prod(self.counts))

    def number(self, place: Sequence[int]) -> int:
        offset = 0
        for index, count in zip(place, self.counts, strict=True):
            offset = offset * count + index
        return self.first_tile + offset

    def extent(self, place: Sequence[int]) -> tuple[slice, ...]:
        axes = zip(place, self.tile_shape, self.shape, strict=True)
        return tuple(slice(index * n, min((index + 1) * n, size)) for index, n, size in axes)


def cut(array: np.ndarray, first_tile: int) -> tuple[Layout, list[bytes]]:
    """The layout of `array` and its compressed tiles, in the order of their numbers."""
    if array.dtype.kind not in "biufU":
        raise TypeError(f"an array of {array.dtype} cannot be saved")
    array = array.astype(array.dtype.newbyteorder("<"), copy=False)
    sides = [max(size, 1) for size in array.shape]
    while math.prod(sides) * array.itemsize > _TILE_BYTES and max(sides, default=1) > 1:
        longest = sides.index(max(sides))
        sides[longest] = (sides[longest] + 1) // 2
    layout = Layout(array.dtype.str, array.shape, tuple(sides), first_tile)
    tiles = []
    for place in product(*map(range, layout.counts)):
        flat = np.ascontiguousarray(array[layout.extent(place)]).reshape(-1)
        # The high bytes of neighbouring numbers are alike, so side by side they pack well.
        tiles.append(zlib.compress(flat.view(np.uint8).reshape(flat.size, -1).T.tobytes(), 1))
    return layout, tiles


class SavedArray:
    """A `Table` that fetches tiles as they are needed, and keeps them packed."""

    def __init__(
        self,
        layout: Layout,
        fetch: Callable[[Sequence[int]], Mapping[int, bytes]],
        loaded: dict[int, bytes],
    ) -> None:
        self._layout, self._fetch, self._loaded = layout, fetch, loaded
        self.shape, self.dtype = layout.shape, np.dtype(layout.dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[...], dtype=dtype)

    def __getitem__(self, key: Any, /) -> Any:
        wanted, keep = self._select(key if isinstance(key, tuple) else (key,))
        box = np.empty([len(axis) for axis in wanted], self.dtype)
        spans = [
            range(axis.start // side, (axis.stop - 1) // side + 1)
            for axis, side in zip(wanted, self._layout.tile_shape, strict=True)
        ]
        places = {self._layout.number(at): at for at in product(*spans)} if box.size else {}
        if missing := [number for number in places if number not in self._loaded]:
            self._loaded.update(self._fetch(missing))
        for number, place in places.items():
            extent = self._layout.extent(place)
            source, target = [], []
            for held, axis in zip(extent, wanted, strict=True):
                start, stop = max(held.start, axis.start), min(held.stop, axis.stop)
                source.append(slice(start - held.start, stop - held.start))
                target.append(slice(start - axis.start, stop - axis.start))
            box[tuple(target)] = self._unpack(number, extent)[tuple(source)]
        return box[keep]

    def _select(self, key: tuple[Any, ...]) -> tuple[list[range], tuple[Any, ...]]:
        """The box that holds what `key` asks for, and the key that takes it from that box."""
        dots = [position for position, part in enumerate(key) if part is Ellipsis]
        split = dots[0] if dots else len(key)
        head, tail = key[:split], key[split + 1 :]
        if len(head) + len(tail) > len(self.shape):
            raise IndexError(f"too many indices for an array of shape {self.shape}")
        parts = (*head, *[slice(None)] * (len(self.shape) - len(head) - len(tail)), *tail)
        wanted: list[range] = []
        keep: list[Any] = []
        for part, size in zip(parts, self.shape, strict=True):
            if isinstance(part, slice):
                taken = range(size)[part]
                ends = sorted((taken[0], taken[-1])) if taken else (0, -1)
                wanted.append(range(ends[0], ends[1] + 1))
                keep.append(slice(None, None, taken.step))
            else:
                index = range(size)[operator.index(part)]
                wanted.append(range(index, index + 1))
                keep.append(0)
        return wanted, (*keep, *[...] * len(dots))

    def _unpack(self, number: int, extent: tuple[slice, ...]) -> np.ndarray:
        try:
            regrouped = np.frombuffer(zlib.decompress(self._loaded[number]), np.uint8)
            flat = np.ascontiguousarray(regrouped.reshape(self.dtype.itemsize, -1).T)
            return flat.view(self.dtype).reshape([axis.stop - axis.start for axis in extent])
        except (KeyError, ValueError, TypeError, zlib.error):
            message = "part of this run is damaged, or is no longer in the workspace"
            raise UnusableWorkspace(message) from None
