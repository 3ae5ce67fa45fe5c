"""Plants as their engineers describe them, and how to put such facts into the form."""

from PySide6.QtWidgets import QComboBox

from store.drafts.draft import blank

GENSETS = {
    "units.1.machine": "Diesel or gas set",
    "units.1.count": "three",
    "units.1.capacity": "1 MW",
    "units.1.running_curve": "75, 140, 200 and 265 L/h",
    "units.1.fuel_price": "1.10 €/L",
    "units.1.mean_life": "32,000 running hours",
    "units.1.preventive_cost": "160 k€",
    "units.1.corrective_cost": "380 k€",
    "contract.target": "0.9 MW",
    "contract.running_reserve": "any one",
    "contract.shortage_fixed": "5 €/kWh",
    "current_practice.strategy": "At an age, or at running hours",
    "current_practice.overhaul_age": "24,000",
}
CRUSHERS = {
    "units.1.machine": "Crusher or mill",
    "units.1.count": "two",
    "units.1.capacity": "400 t/h",
    "units.1.new_level": "110",
    "units.1.failure_level": "35 mm",
    "units.1.mean_life": "350,000 t",
    "units.1.life_load": "300 t/h",
    "units.1.alarm_level": "45 mm",
    "units.1.preventive_cost": "$38k",
    "units.1.corrective_cost": "$220k",
    "contract.target": "600 t/h",
    "contract.shortage_fixed": "$8/t",
}
FIXED_SPEED = {
    "name": "The station",
    "units.1.machine": "Fixed speed: on or off",
    "units.1.name": "Fixed-speed",
    "units.1.tags": "P1 and P2",
    "units.1.capacity": "600 m³/h",
    "units.1.power": "200 kW",
    "units.1.new_level": "82%",
    "units.1.failure_level": "67%",
    "units.1.mean_life": "about 1.5 points a year",
    "units.1.reading_sd": "within a point",
    "units.1.preventive_time": "10 days",
    "units.1.preventive_cost": "32 k€",
    "units.1.corrective_time": "25 days",
    "units.1.corrective_cost": "60 k€",
    "units.1.minor_repair_time": "2 days",
    "units.1.minor_repair_cost": "6 k€",
    "units.1.minor_repair_every": "about every 2.5 running years",
    "units.1.spares": "one",
    "units.1.spare_lead_time": "26 weeks",
    "energy.price": "0.16 € a kWh",
    "energy.co2": "0.3 kg of CO₂",
}
DRIVES = {
    "units.2.machine": "Pump on a drive",
    "units.2.name": "With a drive",
    "units.2.tags": "P3 and P4",
    "units.2.capacity": "750 m³/h",
    "units.2.power": "250 kW",
    "units.2.min_load": "not below 55%",
    "units.2.static_head": "mostly",
    "units.2.best_load": "near 85%",
}
STATION = {
    "demand.1.share": "8 hours",
    "demand.1.output": "700 m³/h",
    "demand.2.share": "12 hours",
    "demand.2.output": "1,300",
    "demand.3.name": "Peak",
    "demand.3.share": "4 hours",
    "demand.3.output": "1,900",
    "seasons.1.target": "15% more",
    "grid.period": "monthly",
    "maintenance.setup_cost": "2 k€",
    "maintenance.planning_time": "three weeks",
    "shutdowns.next_on": "each October",
    "contract.most_time_short": "at most 12 hours a year",
    "current_practice.strategy": "At an age, or at running hours",
    "current_practice.overhaul_age": "30,000 running hours",
    "investment.cost": "60 k€",
    "investment.discount_rate": "8%",
}


def enter(editor, facts):
    """Each fact goes into a box that is on show, in one piece as if it were pasted."""
    for path, text in facts.items():
        row = editor.reveal(path)
        assert row.isVisible(), path
        if isinstance(row.input, QComboBox):
            pick(row.input, text)
        else:
            row.input.selectAll()
            getattr(row.input, "insert", getattr(row.input, "insertPlainText", None))(text)
        row.left.emit()


def pick(box, text):
    assert box.isVisible() and box.findText(text) >= 0, text
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def enter_station(editor):
    editor.document.load_draft(blank())
    enter(editor, FIXED_SPEED)
    editor.units.copy_button.click()
    enter(editor, DRIVES)
    seasons, demand, _, practice = editor.sections[4:8]
    for button in (seasons.add_button, demand.add_button, demand.add_button):
        button.click()
    enter(editor, STATION)
    pick(practice.which, "The cheapest set")
