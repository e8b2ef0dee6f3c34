"""Reading a mission or a fence from a file of any format, which is told from its content."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.documents import Archive, parse_json, parse_xml
from asv_online_mpc.files.header import NoHeaderError
from asv_online_mpc.files.text import as_text, is_text, open_bytes
from asv_online_mpc.missions.cockpit import cockpit_mission
from asv_online_mpc.missions.drawing import Drawing
from asv_online_mpc.missions.fence_file import FenceFile, settle_sides
from asv_online_mpc.missions.geojson import GEOJSON_TYPES, read_geojson
from asv_online_mpc.missions.gpx import read_gpx
from asv_online_mpc.missions.hypack import HYPACK_HEADER, read_hypack
from asv_online_mpc.missions.kml import read_kml, read_kmz
from asv_online_mpc.missions.mission import MAX_BYTES, Mission
from asv_online_mpc.missions.plan import plan_fence, plan_mission
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection
from asv_online_mpc.missions.shapefiles import SIGNATURE, read_shapefile, read_zipped_shapefile
from asv_online_mpc.missions.spreadsheet import read_spreadsheet, table_fence
from asv_online_mpc.missions.wpl import WPL_HEADER, wpl_fence, wpl_mission

__all__ = ["FenceFile", "Mission", "read_fence", "read_mission"]

FORMATS = (
    "QGroundControl .plan, QGC WPL 110, Cockpit .cmp, KML, KMZ, GPX, GeoJSON, shapefiles, "
    "HYPACK .lnw and CSV"
)

_HEAD = 4096  # characters that tell the formats apart
_OTHER_FORMATS = {  # by their first bytes
    b"SQLite format 3": "a GeoPackage or another SQLite database",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"\x1f\x8b": "a gzip archive",
    b"\xa3\x95": "an ArduPilot log",
    b"%PDF": "a PDF document",
}
_OTHER_TEXTS = {  # by a line that only they have
    re.compile(r"^\s*Behavior\s*=\s*BHV_", re.I | re.M): "a MOOS-IvP behaviour file",
    re.compile(r"^\s*ProcessConfig\s*=", re.I | re.M): "a MOOS mission file",
    re.compile(r"\A\s*(?:999\s.*\s+)?0\s+SECTION\s"): "a DXF drawing",
    re.compile(r"^\$G[PN][A-Z]{3},", re.M): "an NMEA log",
}


class _Contents(NamedTuple):
    """Each is worked out only if it is asked for, so a fault in one does not spoil the other."""

    mission: Callable[[], Mission]
    fence: Callable[[], FenceFile]


def read_mission(
    path: Path | str, *, fence: Path | str | None = None, crs: str | None = None
) -> Mission:
    """Read a mission, with its own fence and any in the file `fence`.

    `crs` is the EPSG code of any eastings and northings. Without it they are the odometry's.
    """
    path = Path(path).expanduser()
    if path.suffix.lower() in (".fen", ".poly"):
        raise InputError(f"{path}: is an outline, which can be a fence but has no lines to sail")
    projection = Projection(crs) if crs else None
    mission = _contents(path, projection).mission()
    own = FenceFile(path, mission.geographic, mission.zones)
    own = settle_sides(own, mission.coordinates)
    zones, notices = own.zones, (*mission.notices, *own.notices)
    if fence:
        apart = _fence(Path(fence).expanduser(), projection)
        if apart.geographic != mission.geographic:
            in_degrees, in_metres = (apart, mission) if apart.geographic else (mission, apart)
            raise InputError(
                f"{in_degrees.path} is on the globe, but {in_metres.path} is in the odometry's "
                f"metres; if those are a map's, name its projection with {HOW_TO_NAME}"
            )
        apart = settle_sides(apart, mission.coordinates)
        notices += tuple(f"{Path(apart.path).name}: {notice}" for notice in apart.notices)
        notices += ("the mission has a fence of its own, and both apply",) if zones else ()
        zones += apart.zones
    if projection and not projection.used:
        notices += (f"the crs {projection.code} is not used: the positions say where they are",)
    return replace(mission, zones=zones, notices=notices)


def read_fence(path: Path | str, crs: str | None = None) -> FenceFile:
    """Read a fence that has no mission with it."""
    return settle_sides(_fence(Path(path).expanduser(), Projection(crs) if crs else None), None)


def _fence(path: Path, projection: Projection | None) -> FenceFile:
    fence = _contents(path, projection).fence()
    if not fence.zones:
        raise InputError("; ".join([f"{path}: has no fence in it", *fence.notices]))
    return fence


def _contents(path: Path, projection: Projection | None) -> _Contents:
    with open_bytes(path, MAX_BYTES) as stream:
        data = stream.read()
    if data.startswith(b"PK\x03\x04"):
        return _archive(Archive(data, path), path, projection)
    if data.startswith(SIGNATURE) or path.suffix.lower() in (".dbf", ".prj"):
        return _drawn(read_shapefile(path, projection))
    for signature, name in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise _unknown(path, name)
    if not is_text(data):
        raise _unknown(path, "not a text file")
    text = as_text(io.BytesIO(data), path).read()
    head = text.lstrip()[:_HEAD]
    if not head:
        raise InputError(f"{path}: is empty")
    if WPL_HEADER.search(head):
        return _Contents(partial(wpl_mission, path), partial(wpl_fence, path))
    if head.startswith("{") or path.suffix.lower() in (".plan", ".cmp", ".json", ".geojson"):
        return _json(text, path, projection)
    if head.startswith("<"):
        return _xml(text, path)
    if HYPACK_HEADER.match(head):
        return _drawn(read_hypack(text, path, projection))
    for mark, name in _OTHER_TEXTS.items():
        if mark.search(head):
            raise _unknown(path, name)
    if path.suffix.lower() == ".waypoints":
        raise InputError(f"{path}, line 1: expected QGC WPL 110")
    try:
        table = read_spreadsheet(path, projection)
    except NoHeaderError:
        cause = "neither a table with a header, such as lat,lon or east,north, nor rows of degrees"
        raise _unknown(path, cause) from None
    if isinstance(table, Drawing):
        return _drawn(table)
    return _Contents(lambda: table, partial(table_fence, table))


def _archive(archive: Archive, path: Path, projection: Projection | None) -> _Contents:
    if any(name.lower().endswith(".shp") for name in archive.names):
        return _drawn(read_zipped_shapefile(archive, path, projection))
    if any(name.lower().endswith(".kml") for name in archive.names):
        return _drawn(read_kmz(archive, path))
    workbook = "xl/workbook.xml" in archive.names or "content.xml" in archive.names
    raise _unknown(path, "a workbook, to be saved as CSV" if workbook else "an archive with no KML")


def _json(text: str, path: Path, projection: Projection | None) -> _Contents:
    document = parse_json(text, path)
    if isinstance(document, dict):
        if str(document.get("fileType")).lower() == "plan":
            mission = partial(plan_mission, document, path)
            return _Contents(mission, partial(plan_fence, document, path))
        if document.get("type") in GEOJSON_TYPES:
            return _drawn(read_geojson(document, path, projection))
        if {"waypoints", "settings"} <= set(document):
            no_fence = partial(FenceFile, path, True, ())
            return _Contents(partial(cockpit_mission, document, path), no_fence)
    raise _unknown(path, "JSON, but not a QGroundControl plan, a Cockpit mission or GeoJSON")


def _xml(text: str, path: Path) -> _Contents:
    root = parse_xml(text, path)
    if root.tag == "gpx":
        return _drawn(read_gpx(root, path))
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return _drawn(read_kml(root, path))
    raise _unknown(path, f"XML that begins <{root.tag[:40]}>, not KML or GPX")


def _drawn(drawing: Drawing) -> _Contents:
    return _Contents(drawing.mission, drawing.fence)


def _unknown(path: Path, what: str) -> InputError:
    return InputError(f"{path}: unknown format: it is {what}. The formats read are {FORMATS}")
