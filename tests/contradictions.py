"""Reads a summary's figures back from its sentences, and checks them against the results."""

import re

from engine.findings.ladder import advised, ladder, recommended
from engine.findings.saving import saving_of, yearly
from engine.findings.sources import sources_of
from engine.wording.summary import summarise

NUMBER = r"(\d[\d,]*(?:\.\d+)?)"


def value(text):
    return float(text.replace(",", ""))


def first(pattern, text):
    found = re.search(pattern, text)
    return found and value(found[1])


def contradictions(solution):
    """What does not hold; nothing, for a page that can be handed over."""
    summary, whole, steps = summarise(solution), saving_of(solution), ladder(solution)
    shown, year, faults = advised(solution), yearly(solution.scenario), []
    if whole is None:
        return faults
    size = abs(whole.baseline.cost_rate) or 1.0

    def check(holds, what):
        faults.extend([] if holds else [what])

    def same(a, b):
        return abs(a - b) <= 1e-9 * size * year

    check(abs(sum(s.saving.amount for s in steps) - max(whole.amount, 0)) < 1e-5 * size, "steps")
    check(abs(sum(sources_of(solution).values()) - whole.amount) < 1e-5 * size, "sources")
    check(all(step.saving.amount > 0 for step in steps), "a step that gains nothing")
    if recommended(solution) and shown.cost_rate < whole.baseline.cost_rate:
        check(any(step.result is shown for step in steps), "the advice is not a step")
    saved = first(f"saves? (?:only )?about {NUMBER}", summary.headline)
    if saved is not None:
        before, after = (first(NUMBER, text) for text in summary.outcomes[0][1:])
        signs = [-1 if text.startswith("-") else 1 for text in summary.outcomes[0][1:]]
        check(same(signs[0] * before - signs[1] * after, saved), "before less after")
        true = (whole.baseline.cost_rate - shown.cost_rate) * year
        check(abs(saved - true) <= 0.11 * true, "the headline's saving")
        check(same(sum(step.amount for step in summary.steps if step.taken), saved), "steps shown")
        if (percent := first(f"That is {NUMBER}% of", summary.basis)) is not None:
            check(abs(percent - 100 * saved / before) <= 0.051 * percent, "the percentage")
    for step in summary.steps:
        parts = re.findall(f"{NUMBER} (less on|more on|more income|less income)", step.changes)
        total = sum(value(n) * (1 if way in ("less on", "more income") else -1) for n, way in parts)
        check(same(total, step.amount), f"the parts of “{step.title}”")
    return faults
