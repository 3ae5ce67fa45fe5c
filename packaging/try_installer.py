"""On Windows: installs dist/'s installer silently, smoke-tests the program, and uninstalls it."""

import os
import subprocess
import sys
import tempfile
import time
import winreg
from pathlib import Path

import smoke
from driving import Program, files_under, require

ENTRY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\Wearwise"
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/Wearwise.lnk")
DATA = Path(os.environ["LOCALAPPDATA"], "wearwise")


def main() -> None:
    if uninstaller():
        sys.exit("Wearwise is installed for this user, and the trial would take its place.")
    installer = max((smoke.ROOT / "dist").glob("wearwise-*-setup.exe"), key=os.path.getmtime)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder, runs = Path(scratch, "Mes programmes é ř"), DATA / "installer-trial.duckdb"
        # The second time is an upgrade. NSIS takes the folder last, and without quotes.
        for _ in range(2):
            subprocess.run(f'"{installer}" /S /D={folder}', check=True)
        try:
            require(SHORTCUT.is_file(), "there is no Start-menu entry")
            smoke.main(folder / "wearwise.exe")
            scenario = smoke.REFERENCE / "two-unit-base.toml"
            Program(folder / "wearwise.exe", Path(scratch)).run(
                "solve", scenario, "--strategy", "failure/equal", "--workspace", runs
            )
            (own := folder / "docs" / "my notes.txt").write_text("Not the installer's to remove.")
        finally:
            uninstall()
        require(runs.is_file(), "the uninstaller took the user's runs")
        runs.unlink()
        require(list(files_under(folder)) == [own], f"left behind: {list(files_under(folder))}")
        require(not SHORTCUT.exists(), "the Start-menu entry is still there")
    print("The installer passed.")


def uninstaller() -> str | None:
    """The command that Windows' list of programs has for removing Wearwise."""
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, ENTRY) as entry:
            return winreg.QueryValueEx(entry, "QuietUninstallString")[0]
    except FileNotFoundError:
        return None


def uninstall() -> None:
    subprocess.run(uninstaller(), check=True)
    # It returns at once, and works on as a copy of itself. The entry is the last thing to go.
    deadline = time.monotonic() + 600
    while uninstaller():
        require(time.monotonic() < deadline, "the uninstaller did not finish")
        time.sleep(0.5)


if __name__ == "__main__":
    main()
