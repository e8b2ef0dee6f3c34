"""What MAVLink mission items mean to a boat. Numbers are MAV_CMD and MAV_FRAME values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.missions.mission import Coordinates, Mission, Zone

MAX_ITEMS = 65_535  # MAVLink counts them in 16 bits
WAYPOINT = 16
_LOITER_FOR_EVER, _LOITER_FOR_A_TIME, _RETURN_TO_LAUNCH = 17, 19, 20
_DELAY, _CHANGE_SPEED = 93, 178
_GLOBAL_FRAMES = {0, 3, 5, 6, 10, 11}  # they differ only in what the altitude means
_VERTICAL_SPEEDS, _DEFAULT_SPEED = (2, 3), -2
_SKIPPED = {
    command: name
    for name, commands in {
        "takeoff": (22, 24, 84),
        "landing": (21, 23, 85, 189, 191),
        "change of altitude": (30, 83, 113, 186),
        "flight command": (208, 210, 212, 223, 2520, 3000),
        "heading": (115,),
        "wait for a payload command": (112, 114, 4501),
        "camera command": (
            *(200, 202, 203, 206, 214, 260, 530, 531, 532, 534),
            *(2000, 2001, 2003, 2500, 2501, 2502, 2503),
        ),
        "gimbal command": (80, 195, 196, 197, 198, 201, 204, 205, 220, 1000, 1001),
        "payload command": (181, 182, 183, 184, 187, 211, 216, 217, 42600),
        "fence switch": (207,),
        "marker": (188, 600, 5000, 5100),
    }.items()
    for command in commands
}
_REFUSED = {
    18: "circling",
    31: "circling",
    36: "an arc",
    82: "a spline waypoint",
    177: "a jump",
    179: "moving home",
    194: "going astern",
    601: "a jump",
}
_LISTED = 5  # places that one notice names


class Item(NamedTuple):
    """One mission item."""

    place: str  # where the file has it: "line 7" or "item 3"
    command: int
    frame: int
    params: Sequence[float]  # seven, NaN where unset; the last are latitude, longitude, altitude

    def coordinates(self, path: Path) -> Coordinates:
        """Return the item's position, if it is one on the globe."""
        if self.frame not in _GLOBAL_FRAMES:
            cause = f"frame {self.frame} is not supported; use latitude and longitude"
            raise InputError(f"{path}, {self.place}: {cause}")
        check_coordinates(self.params[4], self.params[5], f"{path}, {self.place}")
        return self.params[4], self.params[5]


def interpret(
    path: Path,
    items: Sequence[Item],
    home: Coordinates | None,
    zones: Sequence[Zone],
    notices: Sequence[str],
) -> Mission:
    """Follow the items in order. A command that is not known to be harmless is refused."""
    if len(items) > MAX_ITEMS:
        raise InputError(f"{path}: {len(items):,} items is over the limit of {MAX_ITEMS:,}")
    voyage = _Voyage(path, home)
    for item in items:
        voyage.take(item)
    if not voyage.coordinates:
        raise InputError(f"{path}: has no waypoints")
    return Mission(
        path,
        geographic=True,
        coordinates=np.array(voyage.coordinates),
        speeds=np.array(voyage.speeds),
        holds=np.array(voyage.holds),
        zones=tuple(zones),
        home=home,
        notices=(*notices, *(f"{_list(at)}: {text}" for text, at in voyage.notices.items())),
    )


def _list(places: list[str]) -> str:
    more = f" and {len(places) - _LISTED} more" if len(places) > _LISTED else ""
    return ", ".join(places[:_LISTED]) + more


class _Voyage:
    """The waypoints so far."""

    def __init__(self, path: Path, home: Coordinates | None) -> None:
        self.coordinates: list[Coordinates] = []
        self.speeds: list[float] = []
        self.holds: list[float] = []
        self.notices: dict[str, list[str]] = {}  # the places that each applies to
        self._path, self._home = path, home
        self._speed, self._ended = math.nan, False

    def take(self, item: Item) -> None:
        command = item.command
        if self._ended:
            self._note(item, "skipped what follows an unlimited loiter")
        elif command in (WAYPOINT, _LOITER_FOR_A_TIME, _LOITER_FOR_EVER):
            self._visit(item)
        elif command == _RETURN_TO_LAUNCH:
            if self._home is None:
                raise self._error(item, "returns to launch, but the file has no home position")
            self._add(self._home)
            self._note(item, "return to launch goes in a straight line to the file's home position")
        elif command == _DELAY:
            seconds, *time_of_day = item.params[:4]  # ArduPilot goes by the clock at 0 s too
            if seconds < 0 or (seconds == 0 and any(part > 0 for part in time_of_day)):
                raise self._error(item, "waiting for a time of day is not supported")
            self._wait(item)
        elif command == _CHANGE_SPEED:
            self._change_speed(item)
        elif command in _SKIPPED:
            self._note(item, f"skipped a {_SKIPPED[command]} (command {command})")
        else:
            name = f" ({_REFUSED[command]})" if command in _REFUSED else ""
            cause = f"command {command}{name} is not supported, and could change the route"
            raise self._error(item, f"{cause}; remove it or use plain waypoints")

    def _visit(self, item: Item) -> None:
        if item.params[4] or item.params[5]:
            self._add(item.coordinates(self._path))
        elif self.coordinates:  # 0, 0 means wherever the boat is
            self._note(item, "has no position, so the boat stays at the waypoint before")
        else:
            raise self._error(item, "has no position")
        if item.command == _LOITER_FOR_EVER:
            self._ended = True
        else:
            self._wait(item)

    def _add(self, coordinates: Coordinates) -> None:
        self.coordinates.append(coordinates)
        self.speeds.append(self._speed)
        self.holds.append(0.0)

    def _wait(self, item: Item) -> None:
        if item.params[0] > 0 and self.holds:
            self.holds[-1] += item.params[0]
        elif item.params[0] > 0:
            self._note(item, "skipped a delay before the first waypoint")

    def _change_speed(self, item: Item) -> None:
        kind, speed = item.params[:2]
        if kind in _VERTICAL_SPEEDS:
            self._note(item, "skipped a climb or descent speed")
        elif speed > 0:
            self._speed = speed
        elif speed == _DEFAULT_SPEED:
            self._speed = math.nan
        else:
            self._note(item, "skipped a speed change that gives no speed")

    def _note(self, item: Item, text: str) -> None:
        self.notices.setdefault(text, []).append(item.place)

    def _error(self, item: Item, cause: str) -> InputError:
        return InputError(f"{self._path}, {item.place}: {cause}")
