import pytest

from engine.fleet import fleet_effort
from tests.engine.fleet.fleets import QUICK


@pytest.fixture
def quick(monkeypatch):
    """Short searches and costings through the public functions."""
    monkeypatch.setattr(fleet_effort, "effort", lambda scenario, grid: QUICK)
