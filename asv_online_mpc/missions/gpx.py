"""GPX, as chart plotters and GPS receivers write it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.drawing import Drawing, Geometry, Shape, shape_place
from asv_online_mpc.missions.notices import listed


def read_gpx(root: Element, path: Path) -> Drawing:
    """Read the waypoints, and the routes. Tracks are what was sailed, so routes outrank them."""
    routes, tracks = (list(_lines(root, tag, path)) for tag in ("rte", "trk"))
    drawing = Drawing(path).add(routes or tracks)
    if routes and tracks:
        places = listed(track.place for track in tracks)
        drawing.notices.append(f"{places}: tracks are not used, since there is a route")
    elif root.find("trk/trkseg/trkpt/time") is not None:
        drawing.notices.append("a track's times are not used")
    waypoints = root.findall("wpt")
    return drawing.add(Shape(Geometry.POINT, [_point(w, path)], _place(w)) for w in waypoints)


def _lines(root: Element, tag: str, path: Path) -> Iterator[Shape]:
    for line in root.findall(tag):
        if points := [_point(point, path) for point in line.iter(f"{tag}pt")]:
            yield Shape(Geometry.LINE, points, _place(line), line.findtext("name") or "")


def _place(element: Element) -> str:
    return shape_place(f"line {element.get('line')}", element.findtext("name"))


def _point(element: Element, path: Path) -> tuple[float, float]:
    try:
        longitude, latitude = (
            float(element.attrib[key].replace(",", ".")) for key in ("lon", "lat")
        )
    except (KeyError, ValueError):
        raise InputError(f"{path}, {_place(element)}: needs lat and lon, in degrees") from None
    return longitude, latitude
