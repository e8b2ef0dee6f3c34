"""Follows MAVLink mission items as ArduPilot Rover does, and notes where the boat goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.commands import (
    CONDITION_DELAY,
    CONDITION_DISTANCE,
    REFUSED,
    SKIPPED,
    Command,
)
from asv_online_mpc.missions.items import MAX_ITEMS, Item, check_item_count, fence_zones
from asv_online_mpc.missions.jumps import JUMPS, Jumps
from asv_online_mpc.missions.mission import Coordinates, Mission, Zone
from asv_online_mpc.missions.notices import Notices
from asv_online_mpc.reference.events import PAYLOAD_COMMANDS, Action

__all__ = ["Item", "interpret", "mission_from_items"]

_MAX_STEPS = 2 * MAX_ITEMS  # items followed or waypoints made, with the laps written out
_VERTICAL_SPEEDS, _DEFAULT_SPEED = (2, 3), -2  # values of a speed change's parameters
_CIRCLE_STEP = math.radians(10.0)  # a chord is then within 0.4% of the radius from its arc


def mission_from_items(
    source: Path | str,
    items: Sequence[Item],
    fence: Sequence[Item] = (),
    home: Coordinates | None = None,
) -> Mission:
    """Return the mission that an autopilot stores. `source` names it in messages.

    Item 0 is ArduPilot's home, and is not sailed to. A return to launch goes to `home`, the
    autopilot's real one, or without it to where the boat was launched.
    """
    items = [item for item in items if item.seq != 0]
    return interpret(source, items, list(fence_zones(source, fence)), home=home, launch=home)


def interpret(
    source: Path | str,
    items: Sequence[Item],
    zones: Sequence[Zone] = (),
    notices: Sequence[str] = (),
    *,
    home: Coordinates | None = None,
    launch: Coordinates | None = None,
) -> Mission:
    """Follow the items. A command that is not known to be harmless is refused.

    `home` is only a default origin, since a planner's is a placeholder. `launch` is a real one.
    """
    check_item_count(source, len(items))
    run = _Interpreter(source, launch)
    run.follow(items)
    if not run.coordinates:
        raise InputError(f"{source}: has no waypoints")
    numbered = len({item.seq for item in items}) == len(items)  # scripts may number all alike
    return Mission(
        source,
        geographic=True,
        coordinates=np.array(run.coordinates),
        speeds=np.array(run.speeds),
        holds=np.array(run.holds),
        zones=tuple(zones),
        home=home,
        notices=(*notices, *run.notices),
        returns=run.returns,
        repeat_from=run.repeat_from,
        item_numbers=tuple(run.item_numbers) if numbered else (),
        actions=tuple(run.actions),
    )


class _Interpreter:
    """The waypoints so far."""

    def __init__(self, source: Path | str, launch: Coordinates | None) -> None:
        self.coordinates: list[Coordinates] = []
        self.speeds: list[float] = []
        self.holds: list[float] = []
        self.item_numbers: list[int] = []
        self.actions: list[tuple[int, Action]] = []
        self._delay, self._within = 0.0, math.inf  # that the next action waits for
        self.notices = Notices()
        self.returns = False
        self.repeat_from: int | None = None
        self._source, self._launch = source, launch
        self._speed = math.nan

    def follow(self, items: Sequence[Item]) -> None:
        jumps, index = Jumps(self._source, items, self.notices), 0
        # Coming to an item again with the same speed and laps to go, the mission is in a loop.
        visits: dict[tuple[int, str, int], int] = {}
        reached = set()
        for _ in range(_MAX_STEPS):
            if index >= len(items):
                break
            item, count = items[index], len(self.coordinates)
            reached.add(index)
            if _is_waypoint(item) or jumps.is_endless(item):
                state = index, str(self._speed), jumps.state
                if state in visits:
                    self.repeat_from = visits[state] if visits[state] < count else None
                    self._note(item, "the mission repeats from here until it is stopped")
                    break
                visits[state] = count
            if item.command in JUMPS:
                index = jumps.next_index(index)
            else:
                index = index + 1 if self._take(item) else len(items)
        else:
            raise self._too_long()
        for index in sorted(set(range(len(items))) - reached):
            self._note(items[index], "skipped, because the mission never comes to it")

    def _take(self, item: Item) -> bool:
        """Carry out one item, and return whether the mission goes on."""
        match item.command:
            case Command.NAV_WAYPOINT | Command.NAV_LOITER_TIME | Command.NAV_SPLINE_WAYPOINT:
                self._visit(item)
                self._wait(item)
                if item.command == Command.NAV_SPLINE_WAYPOINT:
                    self._note(item, "a spline waypoint is sailed as a plain one, on straight legs")
            case Command.NAV_LOITER_UNLIM:
                self._visit(item)
                return False
            case Command.NAV_LOITER_TO_ALT:
                self._visit(item)
                self._note(item, "a loiter to an altitude is sailed as a plain waypoint")
            case Command.NAV_LOITER_TURNS:
                self._circle(item)
            case Command.NAV_RETURN_TO_LAUNCH:
                if self._launch is None:
                    self._return(item)
                    return False
                self._add(item, self._launch)
            case Command.DO_SET_HOME:
                self._set_home(item)
            case Command.NAV_DELAY:
                seconds, *time_of_day = item.params[:4]  # ArduPilot goes by the clock at 0 s too
                if seconds < 0 or (seconds == 0 and any(part > 0 for part in time_of_day)):
                    raise item.error(self._source, "waiting for a time of day is not supported")
                self._wait(item)
            case Command.DO_CHANGE_SPEED:
                self._change_speed(item)
            case Command.JUMP_TAG:
                pass
            case command if command in PAYLOAD_COMMANDS:
                self._act(item)
            case command if command == CONDITION_DELAY:
                self._delay += max(np.nan_to_num(item.params[0]), 0.0)
            case command if command == CONDITION_DISTANCE:
                self._within = min(self._within, max(np.nan_to_num(item.params[0]), 0.0))
            case command if command in SKIPPED:
                self._note(item, f"skipped a {SKIPPED[command]} (command {command})")
            case command:
                name = f" ({REFUSED[command]})" if command in REFUSED else ""
                cause = f"command {command}{name} is not supported, and could change the route"
                raise item.error(self._source, f"{cause}; remove it or use plain waypoints")
        return True

    def _position(self, item: Item) -> Coordinates:
        if item.has_position:
            return item.coordinates(self._source)
        if not self.coordinates:
            raise item.error(self._source, "has no position")
        self._note(item, "has no position, so that of the waypoint before is used")
        return self.coordinates[-1]

    def _visit(self, item: Item) -> None:
        position = self._position(item)
        if item.has_position:
            self._add(item, position)

    def _circle(self, item: Item) -> None:
        """Join the circle at its nearest point. A positive radius is clockwise."""
        turns, radius = item.params[0], item.params[2]
        if not (turns > 0.0 and 0.0 < abs(radius) < math.inf):
            self._visit(item)
            self._note(item, "loiter turns with no radius or no count are a plain waypoint")
            return
        if turns * math.tau > _MAX_STEPS * _CIRCLE_STEP:
            raise self._too_long()
        centre = Datum(*self._position(item))
        east, north = centre.to_local(*self.coordinates[-1]) if self.coordinates else (0.0, 0.0)
        swept = np.linspace(0.0, turns * math.tau, math.ceil(turns * math.tau / _CIRCLE_STEP) + 1)
        angles = math.atan2(north, east) - math.copysign(1.0, radius) * swept
        ring = centre.to_degrees(abs(radius) * np.cos(angles), abs(radius) * np.sin(angles))
        for latitude, longitude in zip(*ring, strict=True):
            self._add(item, (latitude, longitude))
        self._note(item, "loiter turns are sailed as a circle of waypoints, 36 to a turn")

    def _return(self, item: Item) -> None:
        if self.coordinates:
            self.returns = True
            self._add(item, self.coordinates[0])
            self._note(
                item,
                "the boat then returns to where it was launched, which the file and a preview "
                "cannot know",
            )

    def _set_home(self, item: Item) -> None:
        if item.params[0] != 1 and item.has_position:  # 1 means where the boat is
            self._launch = item.coordinates(self._source)
        elif self.coordinates:
            self._launch = self.coordinates[-1]
        self._note(item, "sets the home that a later return to launch goes to")

    def _add(self, item: Item, coordinates: Coordinates) -> None:
        if len(self.coordinates) >= _MAX_STEPS:
            raise self._too_long()
        self.coordinates.append(coordinates)
        self.speeds.append(self._speed)
        self.holds.append(0.0)
        self.item_numbers.append(item.seq)
        self._delay, self._within = 0.0, math.inf

    def _act(self, item: Item) -> None:
        params = tuple(value if abs(value) < 1e30 else 0.0 for value in map(float, item.params))
        action = Action(item.seq, item.command, params, float(self._delay), float(self._within))
        self.actions.append((len(self.coordinates) - 1, action))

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
        self.notices.add(item.place, text)

    def _too_long(self) -> InputError:
        return InputError(
            f"{self._source}: with its laps and turns it has over {_MAX_STEPS:,} steps, which is "
            "the limit; a jump with the count -1 repeats until it is stopped"
        )


def _is_waypoint(item: Item) -> bool:
    """Whether an item adds the same waypoint, wherever the boat comes from."""
    plain = (Command.NAV_WAYPOINT, Command.NAV_LOITER_TIME, Command.NAV_SPLINE_WAYPOINT)
    return item.command in plain and item.has_position
