"""The contract section, with presets that give starting figures to suit the units."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from engine.scenario import Contract
from engine.scenario.fields import parse_number
from gui.editor.document import Document
from gui.editor.draft import Draft
from gui.editor.rows import labelled
from gui.editor.sections import FormSection
from gui.widgets.basic import Choice, plain_label, plain_tip


class Plant(NamedTuple):
    """The sizes that a preset is scaled to."""

    capacity: float
    largest: float
    # What failures would cost per time unit if the worst unit ran flat out; a yardstick of money.
    stake: float

    @property
    def price(self) -> float:
        return self.stake / self.largest

    @property
    def without_largest(self) -> float:
        return self.capacity - self.largest or 0.5 * self.capacity


@dataclass(frozen=True)
class Preset:
    name: str
    meaning: str
    # The contract's fields, in the order in which they are declared.
    figures: Callable[[Plant], tuple[float, float, float, float]]


SPARE = Preset(
    "Spare capacity",
    "The target is below what the units can give, so load can move between them.",
    lambda plant: (0.8 * plant.capacity, 10 * plant.stake, plant.price, 0.0),
)
MUST_DELIVER = Preset(
    "Must deliver",
    "The target can be met with a unit down, and missing it is very costly.",
    lambda plant: (plant.without_largest, 1000 * plant.stake, 0.0, 0.0),
)
SELL_ALL = Preset(
    "Sell everything",
    "All output is sold: every bit of lost output costs its price.",
    lambda plant: (plant.capacity, 0.0, plant.price, 0.0),
)
SPOT = Preset(
    "Target plus spot market",
    "A target with a penalty, and an income from any output above it.",
    lambda plant: (0.8 * plant.capacity, 10 * plant.stake, plant.price, 0.5 * plant.price),
)
FIRM = Preset(
    "Firm target",
    "The target may never be missed, so the crew comes at once (planning time 0).",
    lambda plant: (0.8 * plant.capacity, math.inf, 0.0, 0.0),
)
PRESETS = (SPARE, MUST_DELIVER, SELL_ALL, SPOT, FIRM)


_FIGURES = ("target", "shortage_fixed", "shortage_per_unit", "surplus_bonus")


def _number(table: Mapping[str, object], name: str, otherwise: float) -> float:
    with suppress(ValueError):
        return parse_number(table.get(name))
    return otherwise


def plant_of(draft: Draft) -> Plant:
    """The plant's sizes, from as much of the draft as can be read."""

    def size(group: Mapping[str, object], name: str) -> float:
        value = _number(group, name, 1.0)
        return value if 0 < value < math.inf else 1.0

    groups = draft["units"]
    return Plant(
        sum(size(group, "count") * size(group, "capacity") for group in groups),
        max(size(group, "capacity") for group in groups),
        max(
            size(group, "corrective_cost") * size(group, "wear_full") / size(group, "failure_level")
            for group in groups
        ),
    )


def preset_changes(preset: Preset, draft: Draft) -> dict[str, object]:
    target, *money = preset.figures(plant_of(draft))
    # The target keeps its digits, so that it equals a sum of capacities; the rest are guesses.
    figures = [float(f"{target:.12g}"), *(float(f"{value:.2g}") for value in money)]
    names = (f"contract.{name}" for name in _FIGURES)
    changes: dict[str, object] = dict(zip(names, figures, strict=True))
    if preset is FIRM:
        changes["maintenance.planning_time"] = 0.0
    return changes


def preset_of(draft: Draft) -> Preset | None:
    """The kind of contract that the draft's figures amount to, if any."""
    contract, plant = draft.get("contract", {}), plant_of(draft)
    target = _number(contract, "target", math.nan)
    fixed, per_unit, bonus = (_number(contract, name, 0.0) for name in _FIGURES[1:])
    if math.isinf(fixed):
        return FIRM
    if bonus > 0:
        return SPOT
    if math.isclose(target, plant.capacity):
        return SELL_ALL if per_unit > 0 and not fixed else None
    if target <= plant.without_largest * (1 + 1e-9) and fixed >= 50 * plant.stake:
        return MUST_DELIVER
    return SPARE if target < plant.capacity else None


class ContractSection(FormSection):
    def __init__(self, document: Document) -> None:
        super().__init__("contract", document)
        self.preset = Choice("Contract preset")
        self.preset.setPlaceholderText("Choose…")
        self.preset.addItems([preset.name for preset in PRESETS])
        self.preset.activated.connect(self._apply)
        self._meaning = plain_label(role="caption", wrap=True)
        row = QWidget()
        row.setToolTip(plain_tip("Fills in figures to start from. Replace them with your own."))
        labelled(row, "Preset", self.preset)
        self.body.addWidget(row)
        self.body.addWidget(self._meaning)
        self.add_rows(Contract)

    def refresh(self, problems: Mapping[str, str], insist: bool) -> None:
        super().refresh(problems, insist)
        draft = self.document.draft
        preset = preset_of(draft)
        self.preset.setCurrentIndex(PRESETS.index(preset) if preset else -1)
        capacity = f"Together the units can give {plant_of(draft).capacity:g}."
        self._meaning.setText(f"{preset.meaning} {capacity}" if preset else capacity)

    def _apply(self, index: int) -> None:
        self.document.change(preset_changes(PRESETS[index], self.document.draft))
