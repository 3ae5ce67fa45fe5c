"""What the window remembers between starts: its layout, recent files and the last run."""

import os
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from PySide6.QtCore import QByteArray, QSettings

from store.files.places import data_folder, default_workspace

Mode: TypeAlias = Literal["system", "light", "dark"]

RECENT_FILES = 8


class Settings:
    """Everything is kept as text, and whatever cannot be read counts as not there."""

    def __init__(self) -> None:
        self._file = QSettings(str(data_folder() / "window.ini"), QSettings.Format.IniFormat)

    @property
    def theme(self) -> Mode:
        modes: tuple[Mode, ...] = get_args(Mode)
        return next((mode for mode in modes if mode == self.text("theme")), "system")

    @property
    def workspace(self) -> Path:
        """The workspace that was last chosen, unless it is gone or the environment names one."""
        last = self.text("workspace")
        usable = last and os.path.exists(last) and not os.environ.get("WEARWISE_WORKSPACE")  # noqa: PTH110
        return Path(last) if usable else default_workspace()

    def text(self, key: str) -> str:
        value = self._file.value(key, "")
        return value if isinstance(value, str) else ""

    def put(self, key: str, text: str) -> None:
        self._file.setValue(key, text)

    def number(self, key: str) -> int:
        text = self.text(key)
        return int(text) if text.isdecimal() and len(text) < 10 else 0

    def state(self, key: str) -> QByteArray:
        return QByteArray.fromBase64(self.text(key).encode())

    def put_state(self, key: str, state: QByteArray) -> None:
        self.put(key, bytes(state.toBase64().data()).decode())

    def recent(self, key: str) -> list[Path]:
        return [Path(line) for line in self.text(key).splitlines()]

    def add_recent(self, key: str, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent(key)])
        self.put(key, "\n".join(map(str, list(paths)[:RECENT_FILES])))

    def flush(self) -> None:
        self._file.sync()
