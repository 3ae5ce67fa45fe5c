"""Builds dist/wearwise, a folder that runs without Python, and an archive of it."""

import json
import os
import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import glibc
import icu
import supported
from licences import licence_text

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
BUNDLE = DIST / "wearwise"
ICONS = ROOT / "resources" / "icons"
VERSION = runpy.run_path(str(ROOT / "engine" / "version.py"))["__version__"]


def main() -> None:
    freeze()
    finish()


def freeze() -> None:
    BUILD.mkdir(exist_ok=True)
    if sys.platform == "darwin":
        icon = [ICONS / "wearwise.png", "--out", BUILD / "wearwise.icns"]
        subprocess.run(["sips", "-z", "256", "256", "-s", "format", "icns", *icon], check=True)
    places = ["--distpath", DIST, "--workpath", BUILD]
    options = ["--noconfirm", "--clean", "--log-level", "WARN", *places]
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", *options, HERE / "wearwise.spec"], check=True
    )


def finish() -> None:
    if sys.platform == "linux":
        for library in BUNDLE.glob("_internal/PySide6/Qt/lib/libicudata.so.*"):
            icu.trim(library)
        strip_symbols()
        check_glibc()
        for path in (HERE / "wearwise.desktop", HERE / "add-to-menu.sh", ICONS / "wearwise.svg"):
            shutil.copy(path, BUNDLE)
    add_kernels()
    add_documents()
    archive = make_archive()
    size = sum(path.lstat().st_size for path in BUNDLE.rglob("*") if not path.is_dir())
    print(f"{BUNDLE}: {size / 1e6:.0f} MB\n{archive}: {archive.stat().st_size / 1e6:.0f} MB")


def strip_symbols() -> None:
    """Debugging symbols are a tenth of the bundle."""
    for path in BUNDLE.rglob("*.so*"):
        # Libraries in *.libs were patched after linking, and do not survive being stripped.
        if path.is_file() and not path.is_symlink() and path.parent.suffix != ".libs":
            subprocess.run(["strip", "--strip-unneeded", path], check=True)


def check_glibc() -> None:
    """A bundle takes libraries from the system that builds it, and with them its glibc."""
    oldest = supported.SYSTEMS[f"linux-{platform.machine()}"]
    if found := glibc.too_new(BUNDLE, oldest):
        head = f"This bundle will not run on glibc {oldest[0]}.{oldest[1]}, because:"
        print(head, *found, sep="\n  ", file=sys.stderr)
        if os.environ.get("WEARWISE_RELEASE"):
            sys.exit(1)


def add_kernels() -> None:
    """Compiles the kernels for a common processor, by having the bundle solve every example."""
    if platform.machine().lower() not in ("x86_64", "amd64") or sys.platform == "darwin":
        return
    folders = runpy.run_path(str(ROOT / "engine" / "numerics" / "kernel_folders.py"))
    with tempfile.TemporaryDirectory() as scratch:
        settings = os.environ | {
            "NUMBA_CPU_NAME": folders["SHIPPED_CPU"],
            "NUMBA_CPU_FEATURES": folders["SHIPPED_FEATURES"],
            "NUMBA_CACHE_DIR": str(BUNDLE / "_internal" / folders["SHIPPED"].relative_to(ROOT)),
            "WEARWISE_HOME": scratch,
        }
        settings.pop("WEARWISE_WORKSPACE", None)

        def wearwise(*words: object) -> None:
            command = [BUNDLE / "wearwise", *words]
            subprocess.run(command, cwd=scratch, env=settings, check=True, capture_output=True)

        wearwise("examples", "--to", ".")
        for example in sorted(Path(scratch).glob("*.toml")):
            wearwise("solve", example)
            wearwise("export", "last", "--to", "run.xlsx")
        wearwise("fit", ROOT / "tests" / "logs" / "speeding-up.csv")


def add_documents() -> None:
    origins = json.loads((BUILD / "wearwise" / "origins.json").read_text("utf-8"))
    (BUNDLE / "THIRD-PARTY-LICENCES.txt").write_text(licence_text(origins), "utf-8")
    (BUNDLE / "VERSION").write_text(f"{VERSION}\n", "utf-8")
    shutil.copy(ROOT / "LICENSE", BUNDLE)
    shutil.copy(ROOT / "README.md", BUNDLE)
    shutil.copytree(ROOT / "docs", BUNDLE / "docs", dirs_exist_ok=True)


def make_archive() -> Path:
    name = f"wearwise-{VERSION}-{platform.system()}-{platform.machine()}".lower()
    if sys.platform == "win32":
        return Path(shutil.make_archive(str(DIST / name), "zip", DIST, BUNDLE.name))
    archive = DIST / f"{name}.tar.gz"
    with tarfile.open(archive, "w:gz", compresslevel=6) as tar:
        if sys.platform == "darwin":
            # The application holds both programs; only the documents go beside it.
            tar.add(DIST / "Wearwise.app", "wearwise/Wearwise.app")
            for path in BUNDLE.iterdir():
                if not path.name.startswith(("wearwise", "_internal")):
                    tar.add(path, f"wearwise/{path.name}")
        else:
            tar.add(BUNDLE, BUNDLE.name)
    return archive


if __name__ == "__main__":
    main()
