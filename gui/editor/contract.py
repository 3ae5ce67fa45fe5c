"""The contract section, with presets that give starting figures to suit the units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from engine.scenario import Contract
from gui.editor.document import Document
from gui.editor.rows import labelled
from gui.editor.sections import Fold, FormSection, Marks
from gui.widgets.basic import Choice, plain_label, plain_tip
from store.drafts.draft import Draft


class Sizes(NamedTuple):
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
    # What shortage and surplus are worth, by field. A price that is left out is 0.
    prices: Callable[[Sizes], Mapping[str, float]]
    # For a contract that has no target yet.
    target: Callable[[Sizes], float] = lambda plant: 0.8 * plant.capacity


SPARE = Preset(
    "Spare capacity",
    "Missing the target costs a penalty, and more the larger the shortfall.",
    lambda plant: {"shortage_fixed": 10 * plant.stake, "shortage_per_unit": plant.price},
)
MUST_DELIVER = Preset(
    "Must deliver",
    "Missing the target is very costly.",
    lambda plant: {"shortage_fixed": 1000 * plant.stake},
    lambda plant: plant.without_largest,
)
SELL_ALL = Preset(
    "Sell everything",
    "All output is sold at one price, below the target and above it.",
    lambda plant: {"shortage_per_unit": plant.price, "surplus_bonus": plant.price},
    lambda plant: plant.capacity,
)
SPOT = Preset(
    "Target plus spot market",
    "A target with a penalty, and an income from any output above it.",
    lambda plant: {**SPARE.prices(plant), "surplus_bonus": 0.5 * plant.price},
)
FIRM = Preset(
    "Firm target",
    "The target may never be missed. That needs a crew that comes at once and takes no time.",
    lambda plant: {"shortage_fixed": math.inf},
)
PRESETS = (SPARE, MUST_DELIVER, SELL_ALL, SPOT, FIRM)


def _number(table: Mapping[str, object], name: str, otherwise: float) -> float:
    value = table.get(name)
    return float(value) if isinstance(value, int | float) else otherwise


def plant_of(data: Draft) -> Sizes:
    """The plant's sizes, from as much of the draft as could be read."""

    def size(group: Mapping[str, object], name: str, otherwise: float = 1.0) -> float:
        value = _number(group, name, 0.0)
        return value if 0 < value < math.inf else otherwise

    def life(group: Mapping[str, object]) -> float:
        span = abs(_number(group, "failure_level", 1.0) - _number(group, "new_level", 0.0))
        return size(group, "mean_life", (span or 1.0) / size(group, "wear_full"))

    groups = data["units"]
    return Sizes(
        sum(size(group, "count") * size(group, "capacity") for group in groups),
        max(size(group, "capacity") for group in groups),
        max(size(group, "corrective_cost") / life(group) for group in groups),
    )


def preset_changes(preset: Preset, data: Draft) -> dict[str, object]:
    """The preset's prices. A target that was given is a fact about the plant, and stays."""
    plant = plant_of(data)
    figures = {name: 0.0 for each in PRESETS for name in each.prices(plant)}
    figures |= {name: float(f"{price:.2g}") for name, price in preset.prices(plant).items()}
    if "target" not in data["contract"]:
        figures["target"] = float(f"{preset.target(plant):.12g}")
    return {f"contract.{name}": figure for name, figure in figures.items()}


def preset_of(data: Draft) -> Preset | None:
    """The kind of contract that the figures amount to, if any."""
    contract, plant = data["contract"], plant_of(data)
    fixed = _number(contract, "shortage_fixed", 0.0)
    price = _number(contract, "shortage_per_unit", 0.0)
    bonus = _number(contract, "surplus_bonus", 0.0)
    no_surplus = _number(contract, "target", 0.0) >= plant.capacity * (1 - 1e-9)
    if math.isinf(fixed):
        return FIRM
    if price > 0 and not fixed and (bonus == price or no_surplus):
        return SELL_ALL
    if bonus > 0:
        return SPOT
    if fixed >= 50 * plant.stake:
        return MUST_DELIVER
    return SPARE if fixed or price else None


class ContractSection(FormSection):
    def __init__(self, document: Document) -> None:
        super().__init__("contract", document)
        self.preset = Choice("Contract preset")
        self.preset.setPlaceholderText("Choose…")
        self.preset.addItems([preset.name for preset in PRESETS])
        self.preset.activated.connect(self._apply)
        self._meaning = plain_label(role="caption", wrap=True)
        row = QWidget()
        row.setToolTip(plain_tip("Fills in prices to start from. Replace them with your own."))
        labelled(row, "Preset", self.preset)
        self._capacity = plain_label(role="caption", wrap=True)
        self.add_rows(Contract, ["target"])
        self.body.addWidget(self._capacity)
        self.add_rows(Contract, ["shortage_fixed"])
        more = Fold("Prices and presets", is_open=False, minor=True)
        self.body.addWidget(more)
        self.add_rows(Contract, ("shortage_per_unit", "surplus_bonus"), more)
        more.body.addWidget(row)
        more.body.addWidget(self._meaning)
        # The first season's date is asked with the seasons.
        self.add_fold(
            "Limits", Contract, (n for n in Contract.model_fields if n != "seasons_start")
        )

    def refresh(self, marks: Marks) -> None:
        super().refresh(marks)
        data, words = self.document.reading.data, self.document.reading.words
        preset = preset_of(data)
        self.preset.setCurrentIndex(PRESETS.index(preset) if preset else -1)
        self._meaning.setText(preset.meaning if preset else "")
        self._meaning.setVisible(preset is not None)
        capacity = f"{plant_of(data).capacity:g} {words.output_unit}".strip()
        self._capacity.setText(f"Together the units can give {capacity}.")

    def _apply(self, index: int) -> None:
        self.document.change(preset_changes(PRESETS[index], self.document.reading.data))
