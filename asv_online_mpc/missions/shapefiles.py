"""ESRI shapefiles, loose or zipped, in the projection of their .prj file."""

from __future__ import annotations

import io
import struct
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.documents import Archive
from asv_online_mpc.files.text import open_bytes
from asv_online_mpc.missions.drawing import Drawing
from asv_online_mpc.missions.geojson import geojson_shapes
from asv_online_mpc.missions.mission import MAX_BYTES
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

SIGNATURE = b"\x00\x00\x27\x0a"
_MOST_BYTES = 20_000_000  # of shapes: more than the most points that a drawing may have


def read_shapefile(path: Path, projection: Projection | None) -> Drawing:
    """Read a .shp, with the .prj and the .dbf that lie beside it."""

    def part(suffix: str) -> bytes:
        for file in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if file.is_file():
                with open_bytes(file, MAX_BYTES) as stream:
                    return stream.read()
        return b""

    return _drawing(path, part, projection)


def read_zipped_shapefile(archive: Archive, path: Path, projection: Projection | None) -> Drawing:
    """Read the one shapefile in a zip archive."""
    names = {name.lower(): name for name in archive.names if not name.startswith("__MACOSX")}
    stems = [name.removesuffix(".shp") for name in names if name.endswith(".shp")]
    if len(stems) != 1:
        raise InputError(f"{path}: holds {len(stems)} shapefiles; unzip it, and name one")

    def part(suffix: str) -> bytes:
        name = names.get(stems[0] + suffix)
        return archive.read(name, MAX_BYTES) if name else b""

    return _drawing(path, part, projection)


def _drawing(path: Path, part: Callable[[str], bytes], projection: Projection | None) -> Drawing:
    features = {
        "type": "FeatureCollection",
        "features": _features(path, part(".shp"), part(".dbf")),
    }
    drawing = Drawing(path).add(geojson_shapes(features, path, "its geometry"))
    if text := part(".prj").decode("utf-8-sig", "replace").strip():
        try:
            drawing.projection = Projection(text, well_known=True)
        except InputError as error:
            if projection is None:
                raise InputError(f"{path}: its {error}; name it with {HOW_TO_NAME}") from None
            drawing.projection = projection
    elif projection is None and drawing.in_degrees():
        drawing.notices.append("it has no .prj file, and is read as degrees on WGS 84")
    else:
        drawing.projection = projection
    return drawing


def _features(path: Path, shapes: bytes, table: bytes) -> list[dict[str, Any]]:
    import shapefile  # optional: pyshp

    if not shapes.startswith(SIGNATURE):
        raise InputError(f"{path}: is part of a shapefile, but its .shp is missing")
    if len(shapes) > _MOST_BYTES:
        raise InputError(f"{path}: has over {_MOST_BYTES:,} bytes of shapes, which is the limit")
    if 2 * int.from_bytes(shapes[24:28], "big") > len(shapes):
        raise InputError(f"{path}: is a shapefile that has been cut short")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parts = {"shp": io.BytesIO(shapes), "dbf": io.BytesIO(table) if table else None}
            reader = shapefile.Reader(**parts, encodingErrors="replace")
            features = []
            for index, shape in enumerate(reader.iterShapes()):
                record = reader.record(index) if table else None
                if shape.points and not (table and record is None):  # or it was deleted
                    labels = record.as_dict() if record is not None else {}
                    geometry = shape.__geo_interface__
                    features.append({"type": "Feature", "geometry": geometry, "properties": labels})
    except Exception as error:  # pyshp raises whatever a damaged file runs it into
        cause = "a record is cut short" if isinstance(error, struct.error) else error
        raise InputError(f"{path}: is a damaged shapefile: {cause}") from None
    return features
