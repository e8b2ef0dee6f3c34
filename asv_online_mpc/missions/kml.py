"""Google Earth's KML, and KMZ, which is the same in a zip archive."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.documents import Archive, parse_xml
from asv_online_mpc.files.text import as_text
from asv_online_mpc.missions.drawing import Drawing, Geometry, Shape, shape_place
from asv_online_mpc.missions.mission import MAX_BYTES
from asv_online_mpc.missions.notices import listed

_GEOMETRIES = {
    "Point": Geometry.POINT,
    "LineString": Geometry.LINE,
    "Track": Geometry.LINE,
    "LinearRing": Geometry.LINE,  # when it is not a polygon's edge
    "outerBoundaryIs": Geometry.POLYGON,
    "innerBoundaryIs": Geometry.HOLE,
}


def read_kmz(archive: Archive, path: Path) -> Drawing:
    """Read the archive's main document: doc.kml, or else the first one nearest its top."""
    names = [name for name in archive.names if name.lower().endswith(".kml")]
    main, *others = sorted(names, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))
    with as_text(io.BytesIO(archive.read(main, MAX_BYTES)), path) as stream:
        drawing = read_kml(parse_xml(stream.read(), path), path)
    if others := [repr(name) for name in others if not name.startswith("__MACOSX")]:
        drawing.notices.append(f"only {main!r} is read from the archive, not {listed(others)}")
    return drawing


def read_kml(root: Element, path: Path) -> Drawing:
    """Read every placemark, in whatever folder."""
    drawing = Drawing(path)
    drawing.add(_placemarks(root, drawing, ""))
    if links := [f"line {link.get('line')}" for link in root.iter("NetworkLink")]:
        drawing.notices.append(f"{listed(links)}: a link to another file is not followed")
    if next(root.iter("Track"), None) is not None:
        drawing.notices.append("a track's times are not used")
    return drawing


def _placemarks(element: Element, drawing: Drawing, folder: str) -> Iterator[Shape]:
    name = (element.findtext("name") or "")[:200]
    if element.tag != "Placemark":
        for child in element:
            yield from _placemarks(child, drawing, name if element.tag == "Folder" else folder)
        return
    place = shape_place(f"line {element.get('line')}", name)
    for geometry, part in _parts(element):
        points = _points(part, drawing, place)
        # A folder of keep-outs says what its polygons are. It does not make a line one.
        yield Shape(
            geometry, points, place, name if geometry is Geometry.LINE else f"{folder} {name}"
        )


def _parts(element: Element) -> Iterator[tuple[Geometry, Element]]:
    for child in element:
        if child.tag.endswith("BoundaryIs") and child.tag in _GEOMETRIES:
            yield from ((_GEOMETRIES[child.tag], ring) for ring in child.findall("LinearRing"))
        elif child.tag in _GEOMETRIES:
            yield _GEOMETRIES[child.tag], child
        else:
            yield from _parts(child)


def _points(element: Element, drawing: Drawing, place: str) -> list[tuple[float, float]]:
    """Read longitude,latitude,altitude with spaces between points, and perhaps after commas."""
    if element.tag == "Track":  # in which an empty coord is a gap
        texts = [",".join((coord.text or "").split()) for coord in element.findall("coord")]
    else:
        text = element.findtext("coordinates") or ""
        commas = text.count(",")
        drawing.check_room(commas // 2)
        texts = ",".join(part.strip() for part in text.split(",")).split(maxsplit=commas)
    points = []
    for text in filter(None, texts):
        try:
            longitude, latitude, *altitude = map(float, text.rstrip(",").split(","))
            if len(altitude) > 1:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{drawing.path}, {place}: cannot read {text[:40]!r}; write longitude,latitude "
                "with decimal points, and spaces between the points"
            ) from None
        points.append((longitude, latitude))
    return points
