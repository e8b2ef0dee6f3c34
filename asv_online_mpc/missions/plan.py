"""QGroundControl's .plan files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.files.documents import json_field
from asv_online_mpc.missions.fence_file import FenceFile
from asv_online_mpc.missions.interpreter import interpret
from asv_online_mpc.missions.items import MAX_ITEMS, Item, check_item_count
from asv_online_mpc.missions.mission import Coordinates, Mission, Zone


def plan_mission(plan: dict[str, Any], path: Path) -> Mission:
    """Read the items, the stored lines of surveys and corridor scans, and the fence."""
    mission = json_field(plan, "mission", dict, str(path))
    items: list[Item] = []
    for number, entry in enumerate(json_field(mission, "items", list, str(path)), 1):
        for place, simple in _simple_entries(entry, f"item {number}", path):
            items.append(_item(simple, len(items) + 1, place, path))
            check_item_count(path, len(items))
    home = mission.get("plannedHomePosition")
    home = json_coordinates(home, f"{path}, plannedHomePosition") if home else None
    notices = []
    if "cruiseSpeed" in mission:
        notices.append(
            "cruiseSpeed is QGroundControl's estimate for aircraft, and is not used; "
            "speed items or reference.cruise_speed set the speed"
        )
    zones = plan_fence(plan, path).zones
    return interpret(path, items, zones, notices, home=None if home == (0.0, 0.0) else home)


def plan_fence(plan: dict[str, Any], path: Path) -> FenceFile:
    """Read the fence alone."""
    return FenceFile(path, True, tuple(_zones(plan.get("geoFence") or {}, f"{path}, geoFence")))


def _simple_entries(entry: Any, place: str, path: Path) -> Iterator[tuple[str, Any]]:
    if not (isinstance(entry, dict) and "complexItemType" in entry):
        yield place, entry
        return
    transects = entry.get("TransectStyleComplexItem")
    if not (isinstance(transects, dict) and transects.get("Items")):
        raise InputError(
            f"{path}, {place}: {entry['complexItemType']!r} is not supported without stored "
            "waypoints; use a survey or corridor scan, saved by a recent QGroundControl"
        )
    for number, inner in enumerate(json_field(transects, "Items", list, f"{path}, {place}"), 1):
        yield f"{place}.{number}", inner


def _item(entry: Any, position: int, place: str, path: Path) -> Item:
    where = f"{path}, {place}"
    command, frame = (json_field(entry, key, float, where) for key in ("command", "frame"))
    params = json_field(entry, "params", list, where)
    if "coordinate" in entry:  # older versions keep the position apart
        params = params[:4] + json_field(entry, "coordinate", list, where)
    params = [math.nan if value is None else value for value in params]
    if len(params) != 7 or not all(isinstance(value, float) for value in params):
        raise InputError(f"{where}: needs params, as seven numbers")
    if not (command.is_integer() and frame.is_integer()):
        raise InputError(f"{where}: needs command and frame, as whole numbers")
    number = entry.get("doJumpId")
    seq = int(number) if isinstance(number, float) and 0 <= number <= MAX_ITEMS else position
    return Item(seq, int(command), int(frame), params, place)


def json_coordinates(value: Any, place: str) -> Coordinates:
    """Return a position from a JSON list that begins with its latitude and longitude."""
    pair = value[:2] if isinstance(value, list) else []
    if [type(number) for number in pair] != [float, float]:
        raise InputError(f"{place}: needs a latitude and a longitude, as numbers")
    check_coordinates(pair[0], pair[1], place)
    return pair[0], pair[1]


def _zones(fence: Any, place: str) -> Iterator[Zone]:
    polygons = json_field(fence, "polygons", list, place, [])
    if fence.get("polygon"):  # version 1 has this alone
        polygons = [*polygons, {"inclusion": True, "polygon": fence["polygon"]}]
    for number, entry in enumerate(polygons, 1):
        where = f"{place} polygon {number}"
        vertices = [
            json_coordinates(pair, where) for pair in json_field(entry, "polygon", list, where)
        ]
        if len(set(vertices)) < 3:
            raise InputError(f"{where}: needs three or more vertices")
        yield Zone(json_field(entry, "inclusion", bool, where), vertices)
    for number, entry in enumerate(json_field(fence, "circles", list, place, []), 1):
        where = f"{place} circle {number}"
        circle = json_field(entry, "circle", dict, where)
        if entry.get("homeCentered"):
            raise InputError(f"{where}: is centred on the autopilot's home; give it a fixed centre")
        radius = json_field(circle, "radius", float, where)
        if not 0.0 < radius < math.inf:
            raise InputError(f"{where}: its radius must be above 0 m")
        centre = json_coordinates(circle.get("center"), where)
        yield Zone(json_field(entry, "inclusion", bool, where), [centre], radius)
