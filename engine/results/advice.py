"""The decision for one set of readings."""

from dataclasses import dataclass

from engine.results.notice import Notice


@dataclass(frozen=True)
class Advice:
    """Today's decision for a set of readings. Units count from 1."""

    strategy: str
    call_visit: bool
    # Units to renew now; empty unless the crew is here.
    maintain: tuple[int, ...]
    # One per unit, after any maintenance; empty for an inspected system.
    loads: tuple[float, ...]
    # Time until the crew arrives, if a visit is booked or is called now.
    visit_in: float | None = None
    # Units that the crew would renew if it found these readings.
    would_maintain: tuple[int, ...] = ()
    # One-off expected extra cost of the other choice; negative where a simple rule errs.
    other_choice_cost: float | None = None
    # Chance of a further failure before the booked crew, or one called now, can arrive
    # (for an inspected system: before the next inspection).
    failure_chance: float | None = None
    # The same chance if the call is put off by one period.
    failure_chance_if_waiting: float | None = None
    # `failure_chance` for each unit by itself.
    unit_failure_chances: tuple[float, ...] = ()
    next_inspection_in: float | None = None
    # Whether to pay the surcharge now, so that the booked crew comes sooner.
    hurry: bool = False
    # The units that the crew works on first, side by side: now if it is here, else on arrival.
    next_job: tuple[int, ...] = ()
    # `grounds` and `notices` as sentences. `engine.api` fills them in.
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Why a healthy unit is stopped or the target is missed.
    grounds: tuple[Notice, ...] = ()
    notices: tuple[Notice, ...] = ()
