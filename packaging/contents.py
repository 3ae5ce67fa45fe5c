"""What goes into a bundle, and what stays out."""

from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("wearwise", "engine", "store", "gui", "cli")

_UNUSED = """
    PySide6.QtDBus PySide6.QtNetwork PySide6.QtQml PySide6.QtQuick PySide6.QtSql PySide6.QtUiTools
    scipy.cluster scipy.datasets scipy.differentiate scipy.fftpack scipy.io scipy.odr scipy.signal
    numba.cuda.tests numba.tests numba.np.ufunc.omppool numba.np.ufunc.tbbpool
    pyqtgraph.examples pyqtgraph.opengl pydantic.mypy
    _pytest cloudpickle curses fsspec hypothesis jinja2 mypy pytest readline setuptools sqlite3
    tkinter tornado yaml
"""


def sources() -> list[Path]:
    """Our modules, relative to the checkout."""
    found = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return sorted(path.relative_to(ROOT) for path in found)


def resources() -> list[Path]:
    """Every other file of ours that the program reads, relative to the checkout."""
    found = (path for path in (ROOT / "resources").rglob("*") if path.is_file())
    return sorted(path.relative_to(ROOT) for path in found if path.suffix not in (".py", ".pyc"))


def left_out() -> list[str]:
    """Modules that our libraries can import, but never do for us."""
    # A Dask cluster needs the same Python on every machine, so a bundle has no use for it.
    names = [*_UNUSED.split(), "dask", "distributed"]
    if find_spec("_polars_runtime_compat"):
        names.append("_polars_runtime_32")
    return names
