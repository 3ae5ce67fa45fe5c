"""Public degradation data, not ours to ship. Tests that need it skip where it is absent."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "shared" / "data"


def public_log(name):
    if not (FOLDER / name).exists():
        pytest.skip("the public degradation data is not beside this checkout")
    return FOLDER / name
