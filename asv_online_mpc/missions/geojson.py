"""GeoJSON, with the `crs` member that GIS programs still write for projected coordinates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.documents import json_field
from asv_online_mpc.missions.drawing import Drawing, Geometry, Shape, shape_place
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_GEOMETRIES = {"Point": Geometry.POINT, "LineString": Geometry.LINE, "Polygon": Geometry.POLYGON}
GEOJSON_TYPES = ("Feature", *_COLLECTIONS, *_GEOMETRIES, *(f"Multi{name}" for name in _GEOMETRIES))

_LABELS = ("name", "title", "label", "type", "kind", "role", "zone")  # properties, by preference
_DEGREES = re.compile(r".*\b(?:CRS:?84h?|EPSG\b.*\b(?:4326|4979))", re.I)
_EPSG = re.compile(
    r"(?:urn:\S*:|http://www.opengis.net/def/crs/)?EPSG[:/](?:[\d.]*[:/])?(\d+)", re.I
)
_MAX_DEPTH = 10  # of collections within collections


def read_geojson(document: dict[str, Any], path: Path, projection: Projection | None) -> Drawing:
    """Read every geometry. `projection` is for a file that names none and is not in degrees."""
    drawing = Drawing(path).add(geojson_shapes(document, path, "its geometry"))
    crs = document.get("crs")
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(properties.get("name"))[:200] if isinstance(properties, dict) else str(crs)[:200]
    if code := not _DEGREES.fullmatch(name) and _EPSG.fullmatch(name):
        try:
            drawing.projection = Projection(code[1])
        except InputError as error:
            raise InputError(f"{path}: its {error}") from None
    elif crs and not _DEGREES.fullmatch(name):
        if projection is None:
            cause = "its crs is not an EPSG code, and a link is not followed"
            raise InputError(f"{path}: {cause}; name it with {HOW_TO_NAME}")
        drawing.projection = projection
    elif not drawing.in_degrees():
        drawing.projection = projection
    return drawing


def geojson_shapes(
    entry: Any, path: Path, place: str, words: str = "", depth: int = 0
) -> Iterator[Shape]:
    """Yield the shapes in a GeoJSON object of any type."""
    where = f"{path}, {place}"
    kind = json_field(entry, "type", str, where)
    if depth > _MAX_DEPTH:
        raise InputError(f"{path}: is nested too deeply")
    if kind in _COLLECTIONS:
        for number, member in enumerate(json_field(entry, _COLLECTIONS[kind], list, where), 1):
            inner = f"feature {number}" if kind == "FeatureCollection" else place
            yield from geojson_shapes(member, path, inner, words, depth + 1)
    elif kind == "Feature":
        if entry.get("geometry") is not None:
            name, words = _labels(entry.get("properties"))
            place = shape_place(place, name)
            yield from geojson_shapes(entry["geometry"], path, place, words, depth + 1)
    elif kind in GEOJSON_TYPES:
        geometry = _GEOMETRIES[kind.removeprefix("Multi")]
        coordinates = _sequence(entry.get("coordinates"), where)
        for part in coordinates if kind.startswith("Multi") else [coordinates]:
            if geometry is Geometry.POLYGON:
                for index, ring in enumerate(_sequence(part, where)):
                    yield Shape(
                        Geometry.HOLE if index else geometry, _line(ring, where), place, words
                    )
            elif part:
                line = [part] if geometry is Geometry.POINT else part
                yield Shape(geometry, _line(line, where), place, words)
    else:
        raise InputError(f"{where}: {kind[:40]!r} is not a type of GeoJSON")


def _labels(properties: Any) -> tuple[str, str]:
    """Return a feature's name, and the words that may say whether it is to be kept in or out of."""
    if not isinstance(properties, dict):
        return "", ""
    values = {key.lower(): value for key, value in properties.items()}
    labels = [values[key] for key in _LABELS if isinstance(values.get(key), str)] or [""]
    if values.get("inclusion") in (True, False):
        return labels[0], "inclusion" if values["inclusion"] else "exclusion"
    return labels[0], " ".join(labels)


def _sequence(value: Any, where: str) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{where}: needs coordinates, as lists of numbers")
    return value


def _line(positions: Any, where: str) -> list[tuple[float, float]]:
    """Numbers may be in quotes, as scripts that convert a CSV file leave them."""
    line = [_sequence(position, where)[:2] for position in _sequence(positions, where)]
    try:
        return [(float(x), float(y)) for x, y in line]
    except (TypeError, ValueError):
        raise InputError(f"{where}: needs coordinates, as lists of numbers") from None
