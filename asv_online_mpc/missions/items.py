"""MAVLink mission and fence items, whether from a file, an autopilot or a log."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.missions.commands import FENCE_CIRCLES, FENCE_POLYGONS, FENCE_RETURN_POINT
from asv_online_mpc.missions.mission import Coordinates, Zone

MAX_ITEMS = 65_535  # MAVLink counts them in 16 bits
_GLOBAL_FRAMES = {0, 3, 5, 6, 10, 11}  # MAV_FRAME values that differ only in the altitude


class Item(NamedTuple):
    """One mission item."""

    seq: int  # the number by which a jump names it
    command: int
    frame: int
    params: Sequence[float]  # seven, NaN where unset; the last are latitude, longitude, altitude
    label: str = ""  # where a file has it, such as "line 7"

    @property
    def place(self) -> str:
        """What messages call the item."""
        return self.label or f"item {self.seq}"

    @property
    def has_position(self) -> bool:
        """Whether it gives a position. 0, 0 means wherever the boat is."""
        return bool(self.params[4] or self.params[5])

    def coordinates(self, source: Path | str) -> Coordinates:
        """Return the item's position, if it is one on the globe."""
        if self.frame not in _GLOBAL_FRAMES:
            cause = f"frame {self.frame} is not supported; use latitude and longitude"
            raise self.error(source, cause)
        check_coordinates(self.params[4], self.params[5], f"{source}, {self.place}")
        return self.params[4], self.params[5]

    def error(self, source: Path | str, cause: str) -> InputError:
        """Return an error that names the item."""
        return InputError(f"{source}, {self.place}: {cause}")


def check_item_count(source: Path | str, count: int) -> None:
    """Refuse more items than MAVLink can count."""
    if count > MAX_ITEMS:
        raise InputError(f"{source}: has over {MAX_ITEMS:,} items, which is the limit")


def fence_zones(source: Path | str, items: Sequence[Item]) -> Iterator[Zone]:
    """Yield the zones. A circle's first parameter is its radius, and a vertex's is a count."""
    items = [item for item in items if item.command != FENCE_RETURN_POINT]
    index = 0
    while index < len(items):
        first, size, count = items[index], items[index].params[0], 1
        if first.command in FENCE_CIRCLES:
            if not 0.0 < size < math.inf:
                raise first.error(source, "a fence's radius must be above 0 m")
            yield Zone(FENCE_CIRCLES[first.command], [first.coordinates(source)], size)
        elif first.command in FENCE_POLYGONS:
            count = int(size) if 3 <= size <= len(items) - index else 0
            vertices = items[index : index + count]
            if {(item.command, item.params[0]) for item in vertices} != {(first.command, size)}:
                raise first.error(source, f"a fence polygon of {size:g} vertices is incomplete")
            yield Zone(FENCE_POLYGONS[first.command], [v.coordinates(source) for v in vertices])
        else:
            raise first.error(source, f"command {first.command} is not a fence zone that is known")
        index += count
