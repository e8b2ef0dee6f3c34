"""The sailed track as GeoJSON or GPX, for a GIS or a chart plotter."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from asv_online_mpc.analysis.excerpt import date
from asv_online_mpc.analysis.performance import longest_pause
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import Log

_PERIOD = 0.2  # s between points
_DECIMALS = 8  # of a degree: a millimetre


class _Point(NamedTuple):
    latitude: float
    longitude: float
    time: str  # ISO 8601, or empty if the log has no date


_Segments = list[list[_Point]]


def track_file(log: Log, path: Path, name: str) -> bytes:
    """Return the track in the format that `path` names. A gap in the odometry breaks the line."""
    write = track_format(path)
    if log.datum is None:
        raise InputError(
            f"{log.path}: does not say where on Earth the odometry's origin is; "
            "give it with --datum LAT,LON"
        )
    motion = log.motion.thinned(_PERIOD)
    degrees = np.round(log.datum.to_degrees(*motion.values[:, :2].T), _DECIMALS).T
    points = [
        _Point(latitude, longitude, _timestamp(time))
        for (latitude, longitude), time in zip(degrees.tolist(), motion.time.tolist(), strict=True)
    ]
    breaks = (np.flatnonzero(np.diff(motion.time) > longest_pause(motion.time)) + 1).tolist()
    pieces = (points[first:last] for first, last in zip([0, *breaks], [*breaks, None], strict=True))
    segments = [piece for piece in pieces if len(piece) > 1]
    if not segments:
        raise InputError(f"{log.path}: has no track to save")
    return write(segments, "".join(filter(str.isprintable, name)))


def track_format(path: Path) -> Callable[[_Segments, str], bytes]:
    """Return the writer that a file's ending asks for."""
    writers = {".geojson": _geojson, ".json": _geojson, ".gpx": _gpx}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: a track's name must end in .geojson or .gpx")
    return writers[path.suffix.lower()]


def _timestamp(time: float) -> str:
    moment = date(round(time, 3))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z") if moment else ""


def _geojson(segments: _Segments, name: str) -> bytes:
    features = []
    for points in segments:
        line = [[point.longitude, point.latitude] for point in points]
        times = {"coordTimes": [point.time for point in points]} if points[0].time else {}
        geometry = {"type": "LineString", "coordinates": line}
        features.append(
            {"type": "Feature", "properties": {"name": name, **times}, "geometry": geometry}
        )
    return json.dumps({"type": "FeatureCollection", "features": features}).encode() + b"\n"


def _gpx(segments: _Segments, name: str) -> bytes:
    namespace = "http://www.topografix.com/GPX/1/1"
    root = Element("gpx", version="1.1", creator="asv_online_mpc", xmlns=namespace)
    track = SubElement(root, "trk")
    SubElement(track, "name").text = name
    for points in segments:
        segment = SubElement(track, "trkseg")
        for latitude, longitude, time in points:
            place = {"lat": f"{latitude:.{_DECIMALS}f}", "lon": f"{longitude:.{_DECIMALS}f}"}
            point = SubElement(segment, "trkpt", place)
            if time:
                SubElement(point, "time").text = time
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
