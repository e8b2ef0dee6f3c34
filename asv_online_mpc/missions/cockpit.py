"""The .cmp files of Cockpit, Blue Robotics' ground station."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.documents import json_field
from asv_online_mpc.missions.commands import NUMBERS, Command
from asv_online_mpc.missions.interpreter import interpret
from asv_online_mpc.missions.items import Item, check_item_count
from asv_online_mpc.missions.mission import Coordinates, Mission
from asv_online_mpc.missions.plan import json_coordinates

_FRAME = 3  # latitude, longitude and an altitude above home
_GROUND_SPEED = 1.0  # the kind of speed that a speed change gives
_INTEGER_DEGREES = 1e-7  # the unit of a command's own x and y
_PLAIN = [{"type": "MAVLINK_NAV_COMMAND", "command": "MAV_CMD_NAV_WAYPOINT"}]  # in older files


def cockpit_mission(document: dict[str, Any], path: Path) -> Mission:
    """Read the waypoints and their commands. Those of each survey are among them already."""
    waypoints = json_field(document, "waypoints", list, str(path))
    check_item_count(path, len(waypoints))
    settings = json_field(document, "settings", dict, str(path))
    speed = _number(settings, "defaultCruiseSpeed", f"{path}, settings")
    cruise = Item(0, Command.DO_CHANGE_SPEED, _FRAME, (_GROUND_SPEED, speed, 0, 0, 0, 0, 0))
    # Items are numbered as Cockpit uploads them, from 1, which is how its jumps name them.
    items, notices = [cruise] if speed > 0 else [], []
    first_number = 1 - len(items)
    for number, waypoint in enumerate(waypoints, 1):
        place = f"waypoint {number}"
        where = f"{path}, {place}"
        position = json_coordinates(json_field(waypoint, "coordinates", list, where), where)
        commands = json_field(waypoint, "commands", list, where, _PLAIN) or _PLAIN
        check_item_count(path, len(items) + len(commands))
        own = [_item(command, position, place, where) for command in commands]
        if number == 1 and speed > 0:
            speeds = {item.params[1] for item in own if item.command == Command.DO_CHANGE_SPEED}
            own += [] if speeds else [cruise]
            if speeds - {speed}:
                notices.append(
                    f"{place}: its own speed is used, though Cockpit's upload would replace it "
                    f"with the cruise speed of {speed:g} m/s"
                )
        items += own
    numbered = [item._replace(seq=seq) for seq, item in enumerate(items, first_number)]
    return interpret(path, numbered, notices=notices)


def _item(entry: Any, position: Coordinates, place: str, where: str) -> Item:
    name = entry.get("command") if isinstance(entry, dict) else None
    command = int(name) if isinstance(name, float) and name.is_integer() else NUMBERS.get(str(name))
    if command is None:
        raise InputError(
            f"{where}: the command {str(name)[:60]} is not supported, and could change the route; "
            "remove it or use plain waypoints"
        )
    params = [_number(entry, f"param{index}", where) for index in (1, 2, 3, 4)]
    if entry.get("type") == "MAVLINK_NON_NAV_COMMAND":
        latitude, longitude = (_INTEGER_DEGREES * _number(entry, axis, where) for axis in "xy")
        position = latitude, longitude
    return Item(0, command, _FRAME, [*params, *position, 0.0], place)


def _number(owner: dict[str, Any], key: str, where: str) -> float:
    """Cockpit saves what was typed into a field as text."""
    try:
        return float(owner.get(key) or 0.0)
    except (TypeError, ValueError):
        raise InputError(f"{where}: needs {key}, as a number") from None
