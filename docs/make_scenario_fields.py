"""Writes scenario-fields.md from the declarations: `python -m docs.make_scenario_fields`."""

import json
from pathlib import Path

from engine import limits
from engine.scenario import KINDS, LISTED, SECTIONS, Heading
from engine.scenario.fields import FieldSpec, Section, field_specs
from store.files.scenario_files import MAX_SCENARIO_BYTES

PAGE = Path(__file__).with_name("scenario-fields.md")

_OPENING = f"""\
# Scenario fields

<!-- Written by `python -m docs.make_scenario_fields`. Edit engine/scenario/ instead. -->

A scenario is a TOML file. `wearwise examples --to examples` writes some to start from. This one is
complete:

```toml
name = "Two pumps"
time_unit = "week"
currency = "k€"

[[units]]
name = "Pump"
count = 2
failure_level = 100
wear_idle = 0.5
wear_full = 5
wear_sd = 6
load_exponent = 2
preventive_cost = 5
corrective_cost = 20

[maintenance]
setup_cost = 3
planning_time = 1

[contract]
target = 1.6
shortage_fixed = 10
```

- Levels are in wear units and durations in time units. [Models](models.md) says what they mean.
- A field's path, for `--set` and `--vary`, is `table.field`. `units.wear_sd` means every group of
  units, and `units.2.wear_sd` the second.
- The window keeps figures as they were typed, such as `0.9 MW`, in a table `[typed]`. No result
  depends on it, and it may be deleted.
- Keys and choices may be in any letter case. An unknown key is refused, with the nearest known one.
- The file may be UTF-8, UTF-16 or a Windows code page (which is guessed), with any line endings.

| Limit | At most |
|---|---|
| File size | {MAX_SCENARIO_BYTES / 1e6:g} MB |
| Units in a system | {limits.MAX_UNITS} |
| Wear levels | {limits.MAX_LEVELS:,}, and what fits in memory; the refusal names a grid that fits |
| Periods in the planning time | {limits.MAX_PLANNING_PERIODS:,} |
| Demand bands | {limits.MAX_BANDS} |
| Any number | {limits.LARGEST_NUMBER:g} |

## At the top of the file
"""


def page() -> str:
    kinds = ", ".join(f"`{kind}`" for kind in KINDS)
    lines = [_OPENING, *_table(Heading)]
    lines.append(
        f'| `kind` | Kind of system | | {kinds} | `"monitored"` | See the sections below. |'
    )
    for kind, sections in SECTIONS.items():
        lines += ["", f"## {kind.capitalize()} systems", "", str(KINDS[kind].__doc__)]
        for name, section in sections.items():
            title = f"[[{name}]]" if name in LISTED else f"[{name}]"
            note = "" if KINDS[kind].model_fields[name].is_required() else " May be left out."
            note += " One table per group." if name == "units" else ""
            lines += ["", f"### `{title}`", "", f"{section.__doc__}{note}", "", *_table(section)]
    return "\n".join(lines) + "\n"


def _table(section: type[Section]) -> list[str]:
    rows = ["| Field | In the window | Unit | Values | Default | Meaning |", "|---" * 6 + "|"]
    for name, spec in field_specs(section).items():
        unit = spec.unit.format(time="time", money="money", wear="wear", output="output")
        default = "required" if spec.required else "none"
        if not spec.required and spec.default not in (None, ""):
            default = f"`{json.dumps(spec.default)}`"
        rows.append(
            f"| `{name}` | {spec.label} | {unit} | {_values(spec)} | {default} | {spec.help} |"
        )
    return rows


def _values(spec: FieldSpec) -> str:
    match spec.kind:
        case "choice":
            return ", ".join(f"`{choice}`" for choice in spec.choices)
        case "date":
            return "a date"
        case "curve":
            return f"up to {limits.MAX_CURVE_POINTS} points of `[load, value]`"
        case "flag":
            return "`true`, `false`"
        case "text" | "long-text":
            most = limits.MAX_NAME_LENGTH if spec.kind == "text" else limits.MAX_TEXT_LENGTH
            return f"text, up to {most:,} characters"
    if spec.minimum < 0:
        span = "any reading"
    elif spec.maximum < limits.LARGEST_NUMBER:
        span = f"{spec.minimum:g} to {spec.maximum:,g}"
    else:
        span = (
            "above 0" if spec.minimum == limits.SMALLEST_POSITIVE else f"{spec.minimum:g} or more"
        )
    form = {"integer": "whole number, ", "levels": "number or list, ", "level-table": "lists, "}
    return form.get(spec.kind, "") + span + (", or `inf`" if spec.allow_infinite else "")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
