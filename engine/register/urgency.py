"""How urgently a plant needs a look, and by which day."""

from datetime import date

from engine.results.plant_outlook import MONTH_DAYS, Percentiles, Today, Urgency
from engine.scenario import InspectedScenario

# A scheduled visit has to be booked once the last day for that is within this many days.
_BOOKING_DAYS = 7


def urgency_of(today: Today) -> tuple[Urgency, date | None]:
    """The urgency, and the day of the next thing to do or to happen, if one can be told."""
    advice, better = today.advice, today.better_visit
    visit = better.day if better and today.too_late else today.day_after(advice.visit_in)
    if any(unit.failed for unit in today.units):
        return Urgency.FAILED, today.day if advice.call_visit else visit or today.day
    if today.too_late:
        return Urgency.TOO_LATE, visit
    if today.missed and isinstance(today.scenario, InspectedScenario):
        return Urgency.TOO_LATE, today.missed
    if advice.call_visit or advice.maintain or needs_booking(today):
        return Urgency.CALL_NOW, today.day
    if today.orders_now:
        return Urgency.ORDER_NOW, today.day
    if advice.awaiting_spare:
        orders = (order.due for stock in today.stocks for order in stock.orders)
        return Urgency.DUE_SOON, min(orders, default=today.day)
    if any((unit.shutdown_chance or 0.0) >= 0.5 for unit in today.units):
        visit = min(filter(None, (visit, today.shutdown_on)), default=None)
    soonest = likely = visit or today.day_after(advice.next_inspection_in)
    if likely is None and (call := next_call(today)) is not None:
        soonest, likely = today.day_after(call.p10), today.day_after(call.median)
    if soonest and likely and today.day:
        may_be, will_be = ((own - today.day).days for own in (soonest, likely))
        if may_be <= MONTH_DAYS and will_be <= 2 * MONTH_DAYS:
            return Urgency.DUE_SOON, likely
    unsure = (u.stale or u.unknown or u.doubted or u.stuck for u in today.units)
    return (Urgency.STALE, today.day) if today.missed or any(unsure) else (Urgency.FINE, likely)


def next_call(today: Today) -> Percentiles | None:
    """The time until the plant is likely to call."""
    calls = (unit.call_in for unit in today.units if unit.call_in and not unit.unknown)
    return today.next_call or min(calls, key=lambda own: own.median, default=None)


def only_scheduled(today: Today) -> bool:
    """Whether the coming visit is one by a fixed schedule that nobody has booked."""
    advice = today.advice
    return bool(
        today.day and advice.visit_in is not None and not (today.booked or advice.call_visit)
    )


def needs_booking(today: Today) -> bool:
    """Whether that visit has to be booked before the coming week is out."""
    if not only_scheduled(today) or isinstance(today.scenario, InspectedScenario):
        return False
    last = today.day_after(
        (today.advice.visit_in or 0.0) - today.scenario.maintenance.planning_time
    )
    return last is not None and today.day is not None and (last - today.day).days < _BOOKING_DAYS
