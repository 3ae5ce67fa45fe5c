"""A plant's day, forecast and review in words, and as tables."""

from engine.wording.plants.budgets import (
    forecast_columns,
    forecast_lines,
    forecast_note,
    practice_name,
    quarter_columns,
    review_columns,
    review_lines,
    review_note,
    spread_text,
)
from engine.wording.plants.plant_terms import Column, life_load_text
from engine.wording.plants.record_warnings import misfit_text, today_warnings
from engine.wording.plants.unit_table import action_text, percent, unit_columns, units_note, work_of
from engine.wording.plants.verdicts import about, attention, reasons, tone, verdict_lines

__all__ = [
    "Column",
    "about",
    "action_text",
    "attention",
    "forecast_columns",
    "forecast_lines",
    "forecast_note",
    "life_load_text",
    "misfit_text",
    "percent",
    "practice_name",
    "quarter_columns",
    "reasons",
    "review_columns",
    "review_lines",
    "review_note",
    "spread_text",
    "today_warnings",
    "tone",
    "unit_columns",
    "units_note",
    "verdict_lines",
    "work_of",
]
