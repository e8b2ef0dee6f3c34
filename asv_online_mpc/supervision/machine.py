"""The state machine. The boat has thrust only while it is `DRIVING`, and so has an order.

It has two regions, which are in force together: whether the boat may drive, and what it has been
told to do. An event that a state does not list leaves it as it is.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum


class Drive(Enum):
    """Whether the boat may drive."""

    DISABLED = "No thrust"
    FAULT = "No thrust. The report keeps the first cause"
    WAITING = "Enabled, and starts by itself once it has an order and all that it needs"
    DRIVING = "Under thrust"
    INTERRUPTED = "No thrust, but goes on by itself if the cause passes in time"


class Order(Enum):
    """What the boat has been told to do."""

    NONE = "Nothing: it drifts"
    SAIL = "Sail the newest reference, and hold station at its end"
    STOP = "Brake and hold station, as the reference was withdrawn"
    PAUSE = "Brake and hold station. A reference that comes meanwhile waits"
    AWAIT_FIX = "The same, until the position is good again"


class Event(Enum):
    """What an operator, a planner, the clock or a sensor can bring about."""

    ENABLE = "`~/enable` with true, or a start from the ground station"
    DISABLE = "`~/enable` with false"
    TRIP = "A fault that needs enabling, or an interruption that has lasted too long"
    HINDER = "A fault that may pass, or a step of the clock"
    SET_OFF = "All is well, and the way from where the boat lies has been planned"
    REQUEST = "A path, a goal, a mission, or a new `mission.waypoint`"
    WITHDRAW = "A `follow_path` goal ends early, or what replaced one is refused"
    DROP = "The same with no thrust on, or the only reference is refused or its mission replaced"
    CANCEL = "`~/cancel`"
    PAUSE = "`~/pause` with true"
    RESUME = "`~/pause` with false"
    DOUBT = "The position is worse than its limit, and `safety.on_poor_position` is `hold`"
    TRUST = "It is within its limit again"


_STOPS = {Event.DISABLE: Drive.DISABLED, Event.TRIP: Drive.FAULT}
_IDLES = {Event.DROP: Drive.WAITING, Event.CANCEL: Drive.WAITING}
DRIVES: dict[Drive, dict[Event, Drive]] = {
    Drive.DISABLED: {Event.ENABLE: Drive.WAITING, Event.TRIP: Drive.FAULT},
    Drive.FAULT: {Event.ENABLE: Drive.WAITING},
    Drive.WAITING: {Event.SET_OFF: Drive.DRIVING, Event.HINDER: Drive.INTERRUPTED, **_STOPS},
    Drive.DRIVING: {Event.HINDER: Drive.INTERRUPTED, **_IDLES, **_STOPS},
    Drive.INTERRUPTED: {Event.SET_OFF: Drive.DRIVING, **_IDLES, **_STOPS},
}
_ENDS = {Event.PAUSE: Order.PAUSE, Event.DROP: Order.NONE, Event.CANCEL: Order.NONE}
ORDERS: dict[Order, dict[Event, Order]] = {
    Order.NONE: {Event.REQUEST: Order.SAIL},
    Order.SAIL: {Event.WITHDRAW: Order.STOP, Event.DOUBT: Order.AWAIT_FIX, **_ENDS},
    Order.STOP: {Event.REQUEST: Order.SAIL, **_ENDS},
    Order.PAUSE: {Event.RESUME: Order.SAIL, Event.CANCEL: Order.NONE},
    Order.AWAIT_FIX: {Event.TRUST: Order.SAIL, Event.WITHDRAW: Order.STOP, **_ENDS},
}


class Machine:
    """Only `fire` changes its state."""

    def __init__(self) -> None:
        self._drive, self._order = Drive.DISABLED, Order.NONE

    @property
    def drive(self) -> Drive:
        """Whether the boat may drive."""
        return self._drive

    @property
    def order(self) -> Order:
        """What it has been told to do."""
        return self._order

    @property
    def running(self) -> bool:
        """Whether it drives, or will again with no word from anyone."""
        return self._drive in (Drive.DRIVING, Drive.INTERRUPTED)

    def fire(self, event: Event) -> None:
        """Take an event in both regions."""
        self._drive = DRIVES[self._drive].get(event, self._drive)
        self._order = ORDERS[self._order].get(event, self._order)


def manual_tables() -> str:
    """Return the states and the events in Markdown, as the manual has them."""
    lines = ["| State | The boat | Event → next state |", "|---|---|---|"]
    table: dict[Enum, Mapping[Event, Enum]] = dict([*DRIVES.items(), *ORDERS.items()])
    for state, ways in table.items():
        moves = ", ".join(f"{_name(event)} → {_name(after)}" for event, after in ways.items())
        lines.append(f"| {type(state).__name__}: {_name(state)} | {state.value} | {moves} |")
    lines += ["", "| Event | Is |", "|---|---|"]
    return "\n".join(lines + [f"| {_name(event)} | {event.value} |" for event in Event])


def _name(member: Enum) -> str:
    return member.name.lower().replace("_", " ")
