"""Mission Planner's text files, which begin `QGC WPL 110`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.numbers import parse_number
from asv_online_mpc.files.text import open_text
from asv_online_mpc.missions.commands import FENCE_CIRCLES, FENCE_POLYGONS, Command
from asv_online_mpc.missions.fence_file import FenceFile
from asv_online_mpc.missions.interpreter import interpret
from asv_online_mpc.missions.items import MAX_ITEMS, Item, check_item_count, fence_zones
from asv_online_mpc.missions.mission import MAX_BYTES, Mission

WPL_HEADER = re.compile(r'^[ \t"]*QGC\s+WPL\s+(\d+)', re.IGNORECASE | re.MULTILINE)
_FIELDS = 12  # index, current, frame, command, seven parameters, autocontinue
_FENCE = FENCE_POLYGONS | FENCE_CIRCLES


def wpl_fence(path: Path) -> FenceFile:
    """Read the fence items alone."""
    items = [item for _, item in _all_rows(path) if item.command in _FENCE]
    return FenceFile(path, True, tuple(fence_zones(path, items)))


def wpl_mission(path: Path) -> Mission:
    """Read the items, and any fence items among them."""
    rows = _all_rows(path)
    items = [item for _, item in rows]
    home, notices = None, []
    if rows and items[0].seq == 0 and items[0].command in (0, Command.NAV_WAYPOINT):
        first, marked = items[0], rows[0][0]
        if any(first.params[4:6]):
            home = first.coordinates(path)
        if home and not marked and _like_the_rest(first, items[1:]):
            notices.append(
                f"{first.place}: row 0 is sailed, because it is written like the other waypoints "
                "and not marked as home; ArduPilot would skip it"
            )
        else:
            notices.append(f"{first.place}: row 0 is the home position, and is not sailed to")
            del items[0]
    fence = [item for item in items if item.command in _FENCE]
    route = [item for item in items if item.command not in _FENCE]
    zones = list(fence_zones(path, fence))
    if zones and not route:
        raise InputError(f"{path}: has a fence but no waypoints; give it as the mission's fence")
    return interpret(path, route, zones, notices, home=home)


def _like_the_rest(first: Item, others: list[Item]) -> bool:
    """Ground stations give home a frame and altitude of its own; scripts often write no home."""
    styles = {
        (item.frame, item.params[6]) for item in others if item.command == Command.NAV_WAYPOINT
    }
    return styles == {(first.frame, first.params[6])}


def _all_rows(path: Path) -> list[tuple[bool, Item]]:
    rows = list(itertools.islice(_rows(path), MAX_ITEMS + 1))
    check_item_count(path, len(rows))
    return rows


def _rows(path: Path) -> Iterator[tuple[bool, Item]]:
    """Yield whether each row is marked as current, and its item."""
    with open_text(path, MAX_BYTES) as stream:
        lines = enumerate(stream, 1)
        for line, text in lines:
            if header := WPL_HEADER.match(text):
                if header[1] != "110":
                    raise InputError(f"{path}, line {line}: version {header[1]} is not QGC WPL 110")
                break
        for line, text in lines:
            row = text.partition("#")[0].replace('"', "").strip(" \t\n;,")
            if row:
                index, current, frame, command, *params, _ = _numbers(row, f"{path}, line {line}")
                item = Item(int(index), int(command), int(frame), params, f"line {line}")
                yield current == 1, item


def _numbers(row: str, place: str) -> list[float]:
    splits = (row.split(delimiter) for delimiter in ("\t", ";", None, ","))
    cells = next((cells for cells in splits if len(cells) == _FIELDS), None)
    if cells is None:
        raise InputError(f"{place}: expected {_FIELDS} numbers with tabs between them")
    numbers = []
    for column, cell in enumerate(cells, 1):
        try:
            numbers.append(parse_number(cell))
        except ValueError:
            raise InputError(f"{place}: {cell[:40]!r} in column {column} is no number") from None
    if not all(number.is_integer() for number in numbers[:4]):
        raise InputError(f"{place}: index, current, frame and command must be whole numbers")
    return numbers
