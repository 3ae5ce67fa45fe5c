"""The log that comes with the product. Its readings are simulated, as its first line says."""

from importlib.resources import files
from pathlib import Path


def example_log() -> Path:
    return Path(str(files("resources") / "logs" / "synthetic-pumps.csv"))
