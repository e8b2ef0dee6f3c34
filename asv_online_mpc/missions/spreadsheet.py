"""Missions as tables: a waypoint or a line in each row, in degrees or metres, timed or not."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from shapely import errors, geometry, wkt

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import check_coordinates
from asv_online_mpc.core.limits import MAX_COORDINATE
from asv_online_mpc.files.header import Header, NoHeaderError, find_header, first_lines
from asv_online_mpc.files.tables import Parser, Table, read_columns
from asv_online_mpc.files.text import read_text
from asv_online_mpc.missions import columns
from asv_online_mpc.missions.columns import HEMISPHERES, LAYOUTS, WKT, PositionColumns
from asv_online_mpc.missions.drawing import MAX_POINTS, Drawing
from asv_online_mpc.missions.fence_file import FenceFile, drawn_zone
from asv_online_mpc.missions.geojson import geojson_shapes
from asv_online_mpc.missions.headerless import guess_header
from asv_online_mpc.missions.mission import MAX_BYTES, MAX_RANGE, Mission
from asv_online_mpc.missions.pace import TimeColumn, parse_speed, read_speeds
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

_WKT_POINT = re.compile(r"\d [-+\d.eE]{1,40}[,)]")
_TINY = 1.0  # m; no mission is this small, while in degrees it is 100 km


def read_spreadsheet(path: Path, projection: Projection | None) -> Mission | Drawing:
    """Read positions, and a time or speed column if there is one. A notice lists the others."""
    head = first_lines(path, MAX_BYTES)
    rare = [*(layout.keys for layout in LAYOUTS), [WKT]]
    try:
        header = find_header(path, head, columns.headings(), columns.USUAL_AXES, rare)
    except NoHeaderError:
        guess = guess_header(path, head, projection)
        mission = _mission(path, guess.header, [guess.layout], projection)
        notices = (guess.notice, *mission.notices)
        return replace(mission, notices=notices, maybe_swapped=guess.maybe_swapped)
    if layouts := [layout for layout in LAYOUTS if set(layout.keys) <= set(header.columns)]:
        return _mission(path, header, layouts, projection)
    return _well_known_text(path, header, projection)


def table_fence(table: Mission) -> FenceFile:
    """Return a table's rows as one outline. ArduPilot's fence files begin with a return point."""
    path, ring, notices = Path(table.path), table.coordinates, table.notices
    closes_on_second = len(ring) > 4 and (ring[1] == ring[-1]).all() and (ring[0] != ring[1]).any()
    if closes_on_second or path.suffix.lower() == ".fen":
        ring, notices = ring[1:], (*notices, "the first row is a return point, and is not used")
    zone = drawn_zone(path, "its outline", ring, inclusion=True)
    return FenceFile(path, table.geographic, (zone,), (*notices, *table.warnings))


def _mission(
    path: Path, header: Header, layouts: list[PositionColumns], projection: Projection | None
) -> Mission:
    """Use the first of the layouts whose columns are filled in."""
    for layout in layouts:
        clock = TimeColumn()
        table = _read(path, header, layout, clock)
        if not np.isnan([table.columns[key] for key in layout.keys[-2:]]).all():
            break
    notices, ends = list(table.notices), len(layout.ends)
    if table.ignored:
        notices.append(f"columns that are not used: {', '.join(map(repr, table.ignored))}")
    if ends == 2:
        notices.append("each row is a line, sailed from its start to its end")
    if layout.in_degrees:
        coordinates = _degrees(table, layout)
    elif projection:
        coordinates = projection.to_degrees(_projected(table, layout, projection), path)
        notices.append(projection.notice)
    else:
        coordinates = _metres(table, layout)
    geographic, warnings = layout.in_degrees or projection is not None, []
    if not geographic and (distance := np.hypot(*coordinates.T).min()) > MAX_RANGE:
        warnings.append(
            f"it is read in the odometry's frame, where it lies {distance / 1e3:,.0f} km from "
            f"0, 0; if these are a map's coordinates, name its projection with {HOW_TO_NAME}"
        )
    others = [repr(name) for name in table.ignored if columns.names_an_axis(name, layout)]
    if others and ends == 1:
        warnings.append(
            f"each row is read as one waypoint, without {' and '.join(others[:2])}; if it is a "
            f"line, head the columns of its end end_{layout.axes[0]} and end_{layout.axes[1]}"
        )
    filled = {key for key, values in table.columns.items() if not np.isnan(values).all()}
    times = clock.seconds(table, notices) if "time" in filled else None
    speeds = None
    if {"time", "speed"} <= filled:
        notices.append("the times set the pace, so the speed column is not used")
    elif "speed" in filled:
        speeds = read_speeds(table, notices).repeat(ends)
    return Mission(
        path,
        geographic,
        coordinates,
        speeds,
        times=times,
        notices=tuple(notices),
        warnings=tuple(warnings),
    )


def _read(path: Path, header: Header, layout: PositionColumns, clock: TimeColumn) -> Table:
    parsers: dict[str, Parser] = {"time": clock.parse} if len(layout.ends) == 1 else {}
    for key in layout.keys if layout.in_degrees else ():
        letters = HEMISPHERES[columns.quantity(key)]
        parsers[key] = partial(columns.parse_angle, hemispheres=letters)
        parsers[letters] = partial(columns.parse_hemisphere, hemispheres=letters)
        parsers[f"{key} hemisphere"] = parsers[letters]
    parsers["speed"] = parse_speed
    parts = {f"{key} {part}" for key in layout.keys for part in (*columns.PARTS, "hemisphere")}
    wanted = {k: at for k, at in header.columns.items() if k in {*layout.keys, *parsers, *parts}}
    # By its name alone, "Latitude (min)" is the latitude too.
    taken = {index for key in parts & wanted.keys() for index in wanted[key]}
    wanted |= {key: sorted(set(wanted[key]) - taken) or wanted[key] for key in layout.keys}
    return read_columns(path, header._replace(columns=wanted), MAX_BYTES, parsers)


def _points(table: Table, layout: PositionColumns, factors: list[float]) -> Array:
    """Return a row for each waypoint, of which a line has two."""
    values = np.column_stack([table.complete(key) for key in layout.keys]) * factors
    return values.reshape(-1, 2)


def _sizes(table: Table, layout: PositionColumns) -> list[float | None]:
    return [columns.stated_unit(table, key) for key in layout.keys]


def _degrees(table: Table, layout: PositionColumns) -> Array:
    points = _points(table, layout, [size or 1.0 for size in _sizes(table, layout)])
    points = _with_parts(table, layout, points)
    for axis, letters in enumerate(HEMISPHERES.values()):
        if letters in table.columns:
            signs = table.complete(letters).repeat(len(layout.ends))
            points[:, axis] = np.where(signs < 0.0, -np.abs(points[:, axis]), points[:, axis])
    for index in np.flatnonzero((np.abs(points) > (90.0, 180.0)).any(axis=1))[:1]:
        place = f"{table.path}, line {table.lines[index // len(layout.ends)]}"
        check_coordinates(points[index, 0], points[index, 1], place)
    return points


def _with_parts(table: Table, layout: PositionColumns, points: Array) -> Array:
    """Add the minutes and seconds that have columns of their own. The degrees have the sign."""
    for part in columns.PARTS:
        missing = [key for key in layout.keys if f"{key} {part}" not in table.columns]
        if 0 < len(missing) < len(layout.keys):
            raise InputError(f"{table.path}: has a column of {part}, but none for {missing[0]}")
    angles = points.reshape(-1, len(layout.keys)).copy()
    for angle, key in zip(angles.T, layout.keys, strict=True):
        size, signs = np.abs(angle), np.copysign(1.0, angle)
        for part, (_, count) in columns.PARTS.items():
            if f"{key} {part}" in table.columns:
                values, whole = table.complete(f"{key} {part}"), size * count / 60.0
                bad = (values < 0.0) | (values >= 60.0) | (np.abs(whole - whole.round()) > 1e-9)
                for row in np.flatnonzero(bad & (values != 0.0))[:1]:
                    raise table.error(row, f"{key} {part} must be 0 to 60, after a whole number")
                size = size + values / count
        if f"{key} hemisphere" in table.columns:
            signs = np.minimum(signs, table.complete(f"{key} hemisphere"))
        angle[:] = signs * size
    return angles.reshape(-1, 2)


def _projected(table: Table, layout: PositionColumns, projection: Projection) -> Array:
    """A column that states no unit is in the projection's."""
    if projection.geographic:
        return _points(table, layout, [1.0] * len(layout.keys))
    factors = [projection.from_unit(size) if size else 1.0 for size in _sizes(table, layout)]
    return _points(table, layout, factors)


def _metres(table: Table, layout: PositionColumns) -> Array:
    """Refuse what looks like degrees, as a GIS exports under X and Y, unless a unit is stated."""
    sizes = _sizes(table, layout)
    points = _points(table, layout, [size or 1.0 for size in sizes])
    for index in np.flatnonzero((np.abs(points) > MAX_COORDINATE).any(axis=1))[:1]:
        raise table.error(index // len(layout.ends), f"the position is beyond {MAX_COORDINATE:g} m")
    on_the_globe = (np.sort(np.abs(points).max(axis=0)) <= (90.0, 180.0)).all()
    span, distance = np.hypot(*np.ptp(points, axis=0)), np.hypot(*points.T).min()
    if on_the_globe and 0.0 < span < _TINY < distance and not any(sizes):
        east, north = (table.headings[key] for key in layout.keys[:2])
        raise InputError(
            f"{table.path}: as metres, its points span only {span:.2g} m; are they degrees? "
            f"If so, head the columns longitude and latitude in place of {east} and {north}, "
            f"or give the crs EPSG:4326; if not, '{east} (m)' and '{north} (m)'"
        )
    return points


def _well_known_text(path: Path, header: Header, projection: Projection | None) -> Drawing:
    """Read a column of geometries, as a GIS exports lines to CSV."""
    drawing, shapes = Drawing(path), []
    # Points are counted before any is converted, which is slow.
    text = read_text(path, MAX_BYTES)
    drawing.check_room(sum(1 for _ in itertools.islice(_WKT_POINT.finditer(text), MAX_POINTS + 1)))

    def parse(text: str) -> float:
        try:
            if "COLLECTION" not in text.upper():  # GEOS would follow their nesting to any depth
                shapes.append(geometry.mapping(wkt.loads(text)))
                return len(shapes) - 1.0
        except errors.ShapelyError:
            pass
        raise InputError("write a POINT, LINESTRING or POLYGON")

    only = header._replace(columns={WKT: header.columns[WKT]})
    table = read_columns(path, only, MAX_BYTES, {WKT: parse})
    for row in np.flatnonzero(~table.parsed[WKT])[:1]:
        raise table.error(row, "has no geometry")
    for line, index in zip(table.lines, table.columns[WKT], strict=True):
        drawing.add(geojson_shapes(shapes[int(index)], path, f"line {line}"))
    drawing.projection = None if drawing.in_degrees() else projection
    drawing.notices += table.notices
    return drawing
