import pytest

from engine.results.advice import Advice
from engine.results.notice import notice
from engine.wording.advice_text import advice_lines, work_list
from tests.made_up import pumps


def test_an_emergency_call_leads_and_the_reasons_follow_the_loads():
    advice = Advice(
        *("tuned", True, (), (0.0, 1.0, 0.0), 2.0, (1, 3)),
        hurry=True,
        next_job=(3,),
        grounds=(notice("saved_text", text="The target is missed."),),
    )
    assert advice_lines(pumps(), advice, ["A", "B", "C"]) == [
        "Call the crew as an emergency: it arrives in 2 days.",
        "At today's readings it would work on A and C.",
        "It starts with C.",
        "Run B at 100%; keep A and C off.",
        "The target is missed.",
    ]


def test_the_work_list_has_the_next_job_first_and_knows_falling_readings():
    scenario = pumps({"units.new_level": 12, "units.failure_level": 4})
    advice = Advice("tuned", False, (1, 2), (1.0, 0.0, 1.0), 0.0, (1, 2), next_job=(2,))
    rows = work_list(scenario, [3.9, 6.0, 11.0], advice)
    assert [(row.number, row.action) for row in rows] == [
        (2, "Overhaul now"),
        (1, "Repair next (failed)"),
        (3, "Keep"),
    ]


@pytest.mark.parametrize(
    ("currency", "cost", "said"),
    [
        ("k€", 0.0481, "48 €"),
        ("kUSD", 0.389, "390 USD"),
        ("k€", 4.24, "4.2 k€"),
        ("kr", 0.4, "0.40 kr"),
    ],
)
def test_a_small_sum_is_not_told_in_thousands(currency, cost, said):
    advice = Advice("tuned", False, (), (), None, (), other_choice_cost=cost)
    assert f"Calling now would cost {said} more." in advice_lines(
        pumps({"currency": currency}), advice
    )


def test_a_unit_that_waits_for_a_spare_is_no_all_clear_and_each_band_has_its_loads():
    bands = {"Night": (0.0, 0.9, 0.0), "Day": (0.0, 0.8, 0.8)}
    due = {"awaiting_spare": (1,), "order_spare": (1,), "spares_to_order": (2,)}
    advice = Advice("tuned", False, (), bands["Day"], loads_by_band=bands, **due)
    assert advice_lines(pumps(), advice, ["A", "B", "C"]) == [
        "A is due, but a crew called now would find no spare.",
        "Order a spare for A now.",
        "Order 1 spare to fill the stock.",
        "Night: run B at 90%; keep A and C off.",
        "Day: run B at 80% and C at 80%; keep A off.",
    ]
