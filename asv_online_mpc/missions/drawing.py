"""What the points, lines and polygons of a map file mean as a mission or as a fence."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.missions.fence_file import FenceFile, Zone, check_vertex_count, drawn_zone
from asv_online_mpc.missions.mission import Mission
from asv_online_mpc.missions.notices import listed
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

MAX_POINTS = 500_000  # ten hours of track at 10 Hz are 360,000

_EXCLUSION = re.compile(r"exclu[sd]|keep.?out|\bno.?(?:go|fly)\b|obstacle")
_INCLUSION = re.compile(r"inclu[sd]ion|keep.?in\b")
_FENCE = re.compile(r"fence")


class Geometry(Enum):
    """The kinds of shape."""

    POINT = "point"
    LINE = "line"
    POLYGON = "polygon"
    HOLE = "hole"  # in the polygon before it


class Shape(NamedTuple):
    """One point, line or ring."""

    geometry: Geometry
    points: Sequence[Sequence[float]]  # x and y: longitude and latitude, or easting and northing
    place: str  # for messages, with its name if it has one
    words: str = ""  # its name and whatever else may say what it is for


def shape_place(place: str, name: Any) -> str:
    """Return what messages call a shape."""
    return f"{place} ({name.strip()[:40]!r})" if isinstance(name, str) and name.strip() else place


@dataclass(eq=False)
class Drawing:
    """The shapes of a file, in its order. With no projection, they are in degrees on WGS 84."""

    path: Path
    projection: Projection | None = None
    notices: list[str] = field(default_factory=list)
    _shapes: list[Shape] = field(default_factory=list)
    _count: int = 0

    def add(self, shapes: Iterable[Shape]) -> Drawing:
        """Take in more shapes, and return the drawing."""
        for shape in shapes:
            self.check_room(len(shape.points))
            self._count += len(shape.points)
            self._shapes += [shape] if shape.points else []
        return self

    def check_room(self, count: int) -> None:
        """Refuse that many more points, if they would pass the limit."""
        if self._count + count > MAX_POINTS:
            raise InputError(f"{self.path}: has over {MAX_POINTS:,} points, which is the limit")

    def in_degrees(self) -> bool:
        """Return whether every point could be a longitude and a latitude."""
        return all(abs(x) <= 180 and abs(y) <= 90 for s in self._shapes for x, y in s.points)

    def mission(self) -> Mission:
        """Return the lines, or else the points, as waypoints. The polygons are the fence."""
        outlines = [shape for shape in self._shapes if _is_zone(shape)]
        lines = [shape for shape in self._of(Geometry.LINE) if not _is_zone(shape)]
        points, notices = self._of(Geometry.POINT), self._notices()
        if not (lines or points):
            advice = "; its polygons can be a fence, but survey lines must be drawn"
            cause = f"has no lines or points to sail{advice if outlines else ''}"
            raise InputError("; ".join([f"{self.path}: {cause}", *self.notices]))
        if lines and points:
            notices.append(f"{_places(points)}: points are not used, since there is a line")
        if len(lines) > 1:
            notices.append(f"{_places(lines)}: sailed in this order, as drawn, and joined straight")
        coordinates = self._degrees(lines or points)
        moves = np.append(True, np.diff(coordinates, axis=0).any(axis=1))
        zones = tuple(self._zones(outlines))
        return Mission(self.path, True, coordinates[moves], zones=zones, notices=tuple(notices))

    def fence(self) -> FenceFile:
        """Return the polygons. With none, as in GPX, the lines or else the points are outlines."""
        outlines = [shape for shape in self._shapes if _is_zone(shape)]
        lines, notices = self._of(Geometry.LINE), self._notices()
        if not outlines:
            outlines = [line for line in lines if _is_closed(line)] or lines
        if not outlines and (points := self._of(Geometry.POINT)):
            ring = [point for shape in points for point in shape.points]
            outlines = [Shape(Geometry.LINE, ring, "its points")]
        elif unused := set(map(id, self._shapes)) - set(map(id, outlines)):
            places = _places(shape for shape in self._shapes if id(shape) in unused)
            notices.append(f"{places}: not part of the fence, which is polygons")
        if opened := [s for s in outlines if s.geometry is Geometry.LINE and not _is_closed(s)]:
            notices.append(f"{_places(opened)}: closed with a straight edge, to make a polygon")
        return FenceFile(self.path, True, tuple(self._zones(outlines)), tuple(notices))

    def _of(self, geometry: Geometry) -> list[Shape]:
        return [shape for shape in self._shapes if shape.geometry is geometry]

    def _notices(self) -> list[str]:
        return [*self.notices, *([self.projection.notice] if self.projection else [])]

    def _zones(self, outlines: list[Shape]) -> Iterator[Zone]:
        check_vertex_count(self.path, sum(len(s.points) - _is_closed(s) for s in outlines))
        for shape in outlines:
            inclusion = _side(shape.words)
            if shape.geometry is Geometry.HOLE:
                if inclusion is False:  # nothing can reach the water within a keep-out
                    continue
                inclusion = False
            yield drawn_zone(self.path, shape.place, self._degrees([shape]), inclusion)

    def _degrees(self, shapes: list[Shape]) -> Array:
        points = np.array([point for shape in shapes for point in shape.points], dtype=float)
        if self.projection:
            return self.projection.to_degrees(points, f"{self.path}, {_places(shapes)}")
        if not (np.abs(points) <= (180.0, 90.0)).all():
            for shape in shapes:
                for x, y in shape.points:
                    if max(abs(x), abs(y)) > 360.0:
                        cause = f"{x:.9g}, {y:.9g} is not in degrees; name its projection with"
                        raise InputError(f"{self.path}, {shape.place}: {cause} {HOW_TO_NAME}")
                    check_coordinates(y, x, f"{self.path}, {shape.place}")
        return points[:, ::-1]


def _places(shapes: Iterable[Shape]) -> str:
    return listed(shape.place for shape in shapes)


def _side(words: str) -> bool | None:
    """Return whether the words say to keep in; None if they say neither, or both."""
    words = words.lower().replace("_", " ")
    inside, outside = bool(_INCLUSION.search(words)), bool(_EXCLUSION.search(words))
    return None if inside == outside else inside


def _is_closed(shape: Shape) -> bool:
    return len(shape.points) > 3 and tuple(shape.points[0]) == tuple(shape.points[-1])


def _is_zone(shape: Shape) -> bool:
    if shape.geometry is Geometry.LINE and _is_closed(shape):
        return _side(shape.words) is not None or bool(_FENCE.search(shape.words.lower()))
    return shape.geometry in (Geometry.POLYGON, Geometry.HOLE)
