"""A banner for a result's warnings, which leaves room for the pictures however many there are."""

from collections.abc import Sequence

from gui.widgets.basic import Banner, message_box

# Characters shown in place; the rest is behind a button.
ROOM = 240


class Notices(Banner):
    def __init__(self, room: int = ROOM) -> None:
        super().__init__()
        self._room = room
        self.notes: Sequence[str] = ()

    def show_notes(self, notes: Sequence[str], grave: bool = False) -> None:
        self.notes = notes
        shown = list(notes)
        while len(shown) > 1 and sum(map(len, shown)) > self._room:
            shown.pop()
        more = (f"Show all {len(notes)}", self._show_all) if len(shown) < len(notes) else None
        self.show_message("\n".join(shown), "error" if grave else "warning", more)

    def _show_all(self) -> None:
        message_box(self, "\n\n".join(self.notes)).open()
