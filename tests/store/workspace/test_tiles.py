from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

from store import WorkspaceError
from store.workspace import tiles


def saved(array):
    with patch.object(tiles, "_TILE_BYTES", 32):
        layout, packed = tiles.cut(array, 100)
    return tiles.SavedArray(layout, lambda numbers: {n: packed[n - 100] for n in numbers}, {})


@settings(max_examples=200)
@given(st.data())
def test_any_slice_equals_numpys(data):
    shape = data.draw(npst.array_shapes(min_dims=0, max_dims=4, min_side=0, max_side=7))
    dtype = data.draw(st.sampled_from(["?", "u1", "i2", "i8", "f4", "f8"]))
    array = (np.random.default_rng(0).random(shape[::-1]) * 100 // 10 * np.ones(())).astype(dtype).T
    key = data.draw(npst.basic_indices(shape))
    np.testing.assert_array_equal(saved(np.asarray(array))[key], array[key], strict=True)


def test_indices_out_of_range_are_refused():
    for key in (3, (0, -5), (0, 0, 0)):
        with pytest.raises(IndexError):
            saved(np.zeros((3, 4)))[key]


def test_a_damaged_tile_is_reported():
    layout, (tile,) = tiles.cut(np.arange(10.0), 0)
    with pytest.raises(WorkspaceError, match="damaged"):
        tiles.SavedArray(layout, dict, {0: tile[:-1] + bytes([tile[-1] ^ 1])})[...]
