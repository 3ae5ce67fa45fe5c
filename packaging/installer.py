"""Wraps the Windows bundle in dist/ in an installer. It needs NSIS, and runs on any system.

    python packaging/installer.py [COMPRESSOR]

`zlib` takes a fraction of the time of the default, `lzma`, and makes a larger file.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

from contents import ROOT

BUNDLE = ROOT / "dist" / "wearwise"


def main() -> None:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "/"), "NSIS")
    makensis = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if not makensis:
        sys.exit("The installer needs NSIS: `choco install nsis`, or Debian's package nsis.")
    if not (BUNDLE / "wearwise-window.exe").is_file():
        sys.exit(f"{BUNDLE} holds no Windows bundle; packaging\\bundle.cmd builds one.")
    version = (BUNDLE / "VERSION").read_text("utf-8").strip()
    removals = ROOT / "build" / "removals.nsh"
    removals.parent.mkdir(exist_ok=True)
    removals.write_text(removal_script(BUNDLE), "utf-8-sig")
    output = BUNDLE.parent / f"wearwise-{version}-setup.exe"
    settings = {
        "VERSION": version,
        "BUNDLE": BUNDLE,
        "KILOBYTES": sum(path.stat().st_size for path in BUNDLE.rglob("*")) // 1024,
        "ICON": ROOT / "resources" / "icons" / "wearwise.ico",
        "REMOVALS": removals,
        "COMPRESSOR": sys.argv[1] if sys.argv[1:] else "lzma",
        "OUTPUT": output,
    }
    options = [f"-D{name}={value}" for name, value in settings.items()]
    subprocess.run([makensis, "-V2", *options, ROOT / "packaging" / "installer.nsi"], check=True)
    print(f"{output}: {output.stat().st_size / 1e6:.0f} MB")


def removal_script(bundle: Path) -> str:
    """Removes just what was installed: the user may have put files of their own in its folders."""
    lines = []
    for path in sorted(bundle.rglob("*"), reverse=True):
        name = str(PureWindowsPath(path.relative_to(bundle))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"\n')
    return "".join(lines)


if __name__ == "__main__":
    main()
