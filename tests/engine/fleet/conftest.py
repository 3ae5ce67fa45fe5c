import pytest

from engine.fleet import sizing
from tests.engine.fleet.fleets import QUICK


@pytest.fixture
def quick(monkeypatch):
    """Short searches and costings through the public functions."""
    monkeypatch.setattr(sizing, "effort", lambda scenario, grid: QUICK)
