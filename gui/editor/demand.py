"""Demand through the day: a line per band, with its hours and its output."""

from engine.limits import MAX_BANDS
from gui.editor.document import Document
from gui.editor.sections import Marks
from gui.editor.tables import TableSection
from store.drafts.draft import Draft
from store.drafts.notes import known

_COLUMNS = {
    "name": "What the band is called, such as Night.",
    "share": "How long it lasts each day, such as 8 hours; or its share of the time, such as 30%.",
    "output": "The output that is needed then. Seasons scale all bands alike.",
}


class DemandSection(TableSection):
    def __init__(self, document: Document) -> None:
        hint = "For a demand or a tariff that changes through the day."
        super().__init__("demand", "band", _COLUMNS, hint, document)
        self.footer.addStretch()

    def first_entries(self) -> list[Draft]:
        return [{"name": "Night"}, {"name": "Day"}]

    def cell_unit(self, name: str) -> str | None:
        return None if name == "share" else ""

    def refresh(self, marks: Marks) -> None:
        super().refresh(marks)
        reading = self.document.reading
        demand = f"Demand {reading.words.output_unit}".strip()[:16]
        for heading, text in zip(self.headings, ("Name", "Lasts", demand), strict=True):
            heading.setText(text)
        self.add_button.setEnabled(len(self.entries) < MAX_BANDS)
        target = known(reading.data["contract"], "target")
        for line, band in zip(self.lines, reading.data.get("demand", ()), strict=False):
            output = known(band, "factor") * target
            line["output"].suggest(f"{output:.5g}" if output else "")
