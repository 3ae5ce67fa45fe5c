import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":
    # Off screen, Qt does not look for Windows' fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.environ["WINDIR"] + r"\Fonts")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own workspace, settings or logs."""
    monkeypatch.setenv("WEARWISE_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.delenv("WEARWISE_WORKSPACE", raising=False)


@pytest.fixture
def few_futures(monkeypatch):
    """Forecasts from fewer futures, where a test can do with that."""
    monkeypatch.setattr("engine.register.forecasting._MOST_RUNS", 200)
