"""QGroundControl's .plan files."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.files.text import read_text
from asv_online_mpc.missions.interpreter import interpret
from asv_online_mpc.missions.items import Item
from asv_online_mpc.missions.mission import MAX_BYTES, Coordinates, Mission, Zone

_KINDS = {dict: "an object", list: "a list", bool: "true or false", float: "a number"}


def read_plan(path: Path) -> Mission:
    """Read the items, the stored lines of surveys and corridor scans, and the fence."""
    try:
        plan = json.loads(read_text(path, MAX_BYTES), parse_int=float, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (KeyError, RecursionError) as error:
        cause = f"has {error} twice" if isinstance(error, KeyError) else "is nested too deeply"
        raise InputError(f"{path}: {cause}") from None
    if not isinstance(plan, dict) or str(plan.get("fileType")).lower() != "plan":
        raise InputError(f'{path}: is not a QGroundControl plan, whose fileType is "Plan"')
    mission = _field(plan, "mission", dict, str(path))
    items = [
        item
        for number, entry in enumerate(_field(mission, "items", list, str(path)), 1)
        for item in _items(entry, f"item {number}", path)
    ]
    home = mission.get("plannedHomePosition")
    home = _coordinates(home, f"{path}, plannedHomePosition") if home else None
    notices = []
    if "cruiseSpeed" in mission:
        notices.append(
            "cruiseSpeed is QGroundControl's estimate for aircraft, and is not used; "
            "speed items or reference.cruise_speed set the speed"
        )
    zones = list(_zones(plan.get("geoFence") or {}, f"{path}, geoFence"))
    return interpret(path, items, zones, notices, home=None if home == (0.0, 0.0) else home)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, of which JSON would keep only the last: half of a fence, say."""
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries and entries[key] != value:
            raise KeyError(key)
        entries[key] = value
    return entries


def _field(owner: Any, key: str, kind: type, place: str, default: Any = None) -> Any:
    value = owner.get(key, default) if isinstance(owner, dict) else None
    if not isinstance(value, kind):
        raise InputError(f"{place}: needs {key}, as {_KINDS[kind]}")
    return value


def _items(entry: Any, place: str, path: Path) -> Iterator[Item]:
    if not (isinstance(entry, dict) and "complexItemType" in entry):
        yield _simple_item(entry, place, path)
        return
    transects = entry.get("TransectStyleComplexItem")
    if not (isinstance(transects, dict) and transects.get("Items")):
        raise InputError(
            f"{path}, {place}: {entry['complexItemType']!r} is not supported without stored "
            "waypoints; use a survey or corridor scan, saved by a recent QGroundControl"
        )
    for number, inner in enumerate(_field(transects, "Items", list, f"{path}, {place}"), 1):
        yield _simple_item(inner, f"{place}.{number}", path)


def _simple_item(entry: Any, place: str, path: Path) -> Item:
    where = f"{path}, {place}"
    command, frame = (_field(entry, key, float, where) for key in ("command", "frame"))
    params = _field(entry, "params", list, where)
    if "coordinate" in entry:  # older versions keep the position apart
        params = params[:4] + _field(entry, "coordinate", list, where)
    params = [math.nan if value is None else value for value in params]
    if len(params) != 7 or not all(isinstance(value, float) for value in params):
        raise InputError(f"{where}: needs params, as seven numbers")
    if not (command.is_integer() and frame.is_integer()):
        raise InputError(f"{where}: needs command and frame, as whole numbers")
    return Item(0, int(command), int(frame), params, place)


def _coordinates(value: Any, place: str) -> Coordinates:
    pair = value[:2] if isinstance(value, list) else []
    if [type(number) for number in pair] != [float, float]:
        raise InputError(f"{place}: needs a latitude and a longitude, as numbers")
    check_coordinates(pair[0], pair[1], place)
    return pair[0], pair[1]


def _zones(fence: Any, place: str) -> Iterator[Zone]:
    polygons = _field(fence, "polygons", list, place, [])
    if fence.get("polygon"):  # version 1 has this alone
        polygons = [*polygons, {"inclusion": True, "polygon": fence["polygon"]}]
    for number, entry in enumerate(polygons, 1):
        where = f"{place} polygon {number}"
        vertices = [_coordinates(pair, where) for pair in _field(entry, "polygon", list, where)]
        if len(set(vertices)) < 3:
            raise InputError(f"{where}: needs three or more vertices")
        yield Zone(_field(entry, "inclusion", bool, where), vertices)
    for number, entry in enumerate(_field(fence, "circles", list, place, []), 1):
        where = f"{place} circle {number}"
        circle = _field(entry, "circle", dict, where)
        if entry.get("homeCentered"):
            raise InputError(f"{where}: is centred on the autopilot's home; give it a fixed centre")
        radius = _field(circle, "radius", float, where)
        if not 0.0 < radius < math.inf:
            raise InputError(f"{where}: its radius must be above 0 m")
        centre = _coordinates(circle.get("center"), where)
        yield Zone(_field(entry, "inclusion", bool, where), [centre], radius)
