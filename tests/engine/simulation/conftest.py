from functools import partial

import pytest

from engine.simulation import costing, rule_method


@pytest.fixture
def brief(monkeypatch):
    """Simple rules are costed to 0.5%, and not to 0.2%."""
    monkeypatch.setattr(rule_method, "Effort", partial(costing.Effort, 3_000, 0.005, 8e6))
