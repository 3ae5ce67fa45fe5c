"""The decision for one set of readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.results.notice import Notice


@dataclass(frozen=True)
class KnownState:
    """What a plant's records tell of it, beside the readings. Units and groups count from 1."""

    # Per unit: its running time since its renewal, if that is not its age.
    running_ages: tuple[float, ...] | None = None
    # Per group: the spares on hand. If these are not known, the full number is taken to be.
    stock: tuple[int, ...] | None = None
    # The spares on order: each one's group, and the time until it arrives.
    orders: tuple[tuple[int, float], ...] = ()
    # The units for which a spare has been ordered in their present life, as far as is known.
    ordered: tuple[int, ...] = ()


@dataclass(frozen=True)
class Advice:
    """Today's decision for a set of readings. Units count from 1."""

    strategy: str
    call_visit: bool
    # Units to renew now; empty unless the crew is here or this is a shutdown.
    maintain: tuple[int, ...]
    # One per unit, after any maintenance, in the largest band; empty for an inspected system.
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
    # With demand bands: the loads in each, by its name.
    loads_by_band: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    # With spares: the units to order one for now; and per group, how many to order in all, which
    # includes any that the stock lacks.
    order_spare: tuple[int, ...] = ()
    spares_to_order: tuple[int, ...] = ()
    # Units that are due, but for which a crew called now would find no spare.
    awaiting_spare: tuple[int, ...] = ()
    # With shutdowns: the time until the next, and what it would renew if it found these readings.
    shutdown_in: float | None = None
    renew_in_shutdown: tuple[int, ...] = ()
    # Why a healthy unit is stopped or the target is missed.
    grounds: tuple[Notice, ...] = ()
    notices: tuple[Notice, ...] = ()
