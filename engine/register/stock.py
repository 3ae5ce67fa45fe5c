"""The spares that a plant has on hand and on order, from its counts, orders and deliveries."""

from collections.abc import Sequence
from datetime import date

from engine.model.wear import share_of
from engine.register.history import SpareEntry, midnight
from engine.results.advice import KnownState
from engine.results.plant_outlook import Clock, SpareOrder, Stock, UnitToday
from engine.scenario import MonitoredScenario, Scenario


def stocks_on(
    scenario: Scenario, clock: Clock, entries: Sequence[SpareEntry], day: date
) -> tuple[Stock, ...]:
    """The stock of each group that keeps spares. `entries` are those up to `day`, in order.

    Until its first count, order or delivery, a group is taken to have held the scenario's stock,
    and to have got a spare back one lead time after each was used.
    """
    found, first = [], 0
    for number, group in enumerate(
        scenario.units if isinstance(scenario, MonitoredScenario) else ()
    ):
        places = range(first, first := first + group.count)
        if group.spares is None:
            continue
        own = [entry for entry in entries if entry.place in places]
        told = next((at for at, entry in enumerate(own) if entry.kind != "used"), len(own))
        start = midnight(own[told].on if told < len(own) else day)
        own[:told] = [
            entry
            for entry in own[:told]
            if clock.between(midnight(entry.on), start) < group.spare_lead_time
        ]
        on_hand, orders = group.spares, list[SpareOrder]()
        for entry in own:
            if entry.kind == "stock":
                on_hand = entry.counted
            elif entry.kind == "order":
                due = entry.due or clock.day_after(entry.on, group.spare_lead_time) or date.max
                orders.append(SpareOrder(entry.place, entry.on, due))
            elif entry.kind == "delivery":
                on_hand += 1
                _close(orders, entry.place)
            elif on_hand:
                on_hand -= 1
            else:
                # The work was done, so a spare must have come.
                _close(orders, entry.place)
        recorded = any(entry.kind != "used" for entry in own)
        spare = on_hand + len(orders) - group.spares
        found.append(Stock(number, places, on_hand, tuple(orders), spare, recorded))
    return tuple(found)


def known_state(
    scenario: MonitoredScenario,
    clock: Clock,
    units: Sequence[UnitToday],
    stocks: Sequence[Stock],
    day: date,
    period: float,
) -> KnownState:
    """What the simulator starts from. An order that is late is expected one `period` from now."""
    on_hand = {stock.group: stock.on_hand for stock in stocks}
    shares = [
        float(share_of(g, u.decided_on)) for g, u in zip(scenario.each_unit, units, strict=True)
    ]
    waits = (
        (stock.group + 1, clock.between(midnight(day), midnight(order.due)))
        for stock in stocks
        for order in stock.orders
    )
    return KnownState(
        tuple(unit.age * unit.running_share for unit in units),
        tuple(on_hand.get(group, 0) for group in range(len(scenario.units))),
        tuple((group, wait if wait >= 0 else period) for group, wait in waits),
        tuple(place + 1 for stock in stocks for place in _ordered_for(stock, units, shares)),
    )


def _ordered_for(stock: Stock, units: Sequence[UnitToday], shares: Sequence[float]) -> list[int]:
    """The units, from 0, whose present life has its spare already, on hand or on order.

    Spares are pooled, so that is a matter of how many there are beyond the stock to be held. They
    go to the units that they were ordered for, and then to the most worn.
    """

    def claim(place: int) -> tuple[bool, float]:
        new = units[place].renewed_at
        named = (own for own in stock.orders if own.place == place)
        return any(new is None or own.placed > new.date() for own in named), shares[place]

    return sorted(stock.places, key=claim, reverse=True)[: max(stock.surplus, 0)]


def _close(orders: list[SpareOrder], place: int) -> None:
    """Take off the unit's own order, or else the one that was due first."""
    if orders:
        orders.remove(min(orders, key=lambda own: (own.place != place, own.due)))
