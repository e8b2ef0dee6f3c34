"""The mission and fence that the autopilot holds, as they travel from bridge to controller."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.interpreter import Item, mission_from_items
from asv_online_mpc.missions.mission import Mission

FORMAT = 1
_FIELDS = 9
_SOURCE = "the autopilot's mission"

# Command, frame, four parameters, latitude, longitude and altitude; None where a number is unset.
Row = tuple[float | None, ...]


class StoredPlan(NamedTuple):
    """MAVLink items in the autopilot's order. The mission's first is the autopilot's home."""

    mission: tuple[Row, ...]
    fence: tuple[Row, ...]

    def same_but_for_home(self, other: StoredPlan | None) -> bool:
        """Return whether the plans are the same one. Home moves whenever the boat is armed."""
        if other is None:
            return False
        return self.mission[1:] == other.mission[1:] and self.fence == other.fence

    def to_mission(self) -> Mission:
        """Return the mission, whose return to launch goes to home, or raise InputError."""
        items, fence = ([_item(*numbered) for numbered in enumerate(rows)] for rows in self)
        home = items[0].coordinates(_SOURCE) if items and items[0].has_position else None
        return mission_from_items(_SOURCE, items, fence, home)


class RunStart(NamedTuple):
    """What the controller is to sail when the operator starts it."""

    plan: StoredPlan | None  # None unless the bridge downloads it
    waypoint: int = 0  # the item to begin at; 0 to go on from where the last run stopped

    def to_json(self) -> str:
        """Return the text that `from_json` reads."""
        plan = self.plan._asdict() if self.plan else None
        return json.dumps({"version": FORMAT, "plan": plan, "waypoint": self.waypoint})

    @classmethod
    def from_json(cls, text: str) -> RunStart:
        """Return what a text holds, or raise InputError."""
        with _reading(text) as data:
            lists = (tuple(map(_row, data["plan"][name])) for name in StoredPlan._fields)
            return cls(StoredPlan(*lists) if data["plan"] else None, int(data["waypoint"]))


class RunChange(NamedTuple):
    """What the operator has set in the ground station under way."""

    waypoint: int  # to go to; 0 for no change
    speed: float  # m/s; 0 for no change

    def to_json(self) -> str:
        """Return the text that `from_json` reads."""
        return json.dumps({"version": FORMAT, **self._asdict()})

    @classmethod
    def from_json(cls, text: str) -> RunChange:
        """Return what a text holds, or raise InputError."""
        with _reading(text) as data:
            return cls(int(data["waypoint"]), float(data["speed"]))


@contextmanager
def _reading(text: str) -> Iterator[Any]:
    try:
        data = json.loads(text)
        if data["version"] != FORMAT:
            raise ValueError(f"its version is {data['version']}, not {FORMAT}")
        yield data
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"the bridge's message cannot be read: {error}") from None


def _item(number: int, row: Row) -> Item:
    command, frame, *values = (math.nan if value is None else value for value in row)
    return Item(number, int(command), int(frame), values)


def _row(values: list[float | None]) -> Row:
    row = tuple(None if value is None else float(value) for value in values)
    finite = all(value is None or math.isfinite(value) for value in row)
    if len(row) != _FIELDS or None in row[:2] or not finite:
        raise ValueError(f"an item is not {_FIELDS} numbers")
    return row
