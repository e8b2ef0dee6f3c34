"""KML, KMZ, GPX and GeoJSON, as missions and as fences."""

import json
import re
import zipfile

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mission_files import DATUM, degrees, item, polygon, wpl_row, write_plan
from numpy.testing import assert_allclose

from asv_online_mpc.cli.main import main
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.reader import read_fence, read_mission

LINE = [10, 50, 50 + 6j, 10 + 6j]
LAKE = [-10 - 10j, 60 - 10j, 60 + 20j, -10 + 20j, -10 - 10j]
ROCK = [28 + 12j, 32 + 12j, 32 + 16j, 28 + 16j, 28 + 12j]
UTM = pyproj.Transformer.from_crs(4326, 32756, always_xy=True)


def xy(points):
    return [degrees(complex(point))[::-1] for point in points]


def coordinates(points, comma=","):
    return f"<coordinates>{' '.join(f'{x}{comma}{y}{comma}0' for x, y in xy(points))}</coordinates>"


def kml(lines=(), polygons=(), comma=",", extra=""):
    marks = [f"<LineString>{coordinates(line, comma)}</LineString>" for line in lines]
    for name, outer, *holes in polygons:
        rings = [("outer", outer), *(("inner", hole) for hole in holes)]
        edges = (
            f"<{s}BoundaryIs><LinearRing>{coordinates(r)}</LinearRing></{s}BoundaryIs>"
            for s, r in rings
        )
        marks.append(f"<name>{name}</name><Polygon>{''.join(edges)}</Polygon>")
    body = "".join(f"<Placemark>{mark}</Placemark>\n" for mark in marks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{body}{extra}</Folder></kml>'


def gpx(lines, tag="rte", extra=""):
    parts = ("".join(f'<{tag}pt lat="{y}" lon="{x}"/>' for x, y in xy(line)) for line in lines)
    parts = (f"<trkseg>{part}</trkseg>" if tag == "trk" else part for part in parts)
    return f"<gpx>{extra}{''.join(f'<{tag}>{part}</{tag}>' for part in parts)}</gpx>"


def geojson(lines=(), polygons=(), **members):
    shapes = [({"type": "MultiLineString", "coordinates": list(map(xy, lines))}, None)]
    for name, *rings in polygons:
        shapes.append(({"type": "Polygon", "coordinates": list(map(xy, rings))}, {"Name": name}))
    features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def wkt(lines):
    rows = (", ".join(f"{x} {y}" for x, y in xy(line)) for line in lines)
    return "WKT,name\n" + "".join(f'"LINESTRING ({row})",a\n' for row in rows)


def save(folder, text, name="map", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def kmz(folder, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "map.kmz", "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return folder / "map.kmz"


def sailed(path, **options):
    return read_mission(path, **options).route(DATUM).points


WRITERS = {
    "kml": kml,
    "spaced kml": lambda lines: "\n " + kml(lines, comma=", "),
    "prefixed kml": lambda lines: re.sub(r"<(/?)", r"<\1k:", kml(lines)),
    "kmz": kml,
    "route": gpx,
    "track": lambda lines: gpx(lines, "trk"),
    "geojson": geojson,
    "wkt": wkt,
}


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=15)
@given(
    grid=st.lists(st.tuples(*[st.integers(-5000, 5000)] * 2), min_size=4, max_size=9, unique=True),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_lines_come_back_in_order(tmp_path_factory, kind, grid, encoding):
    folder, points = tmp_path_factory.getbasetemp(), [complex(*pair) / 10 for pair in grid]
    text = WRITERS[kind]([points[:2], points[2:]])
    members = {"files/other.kml": kml([LINE]), "doc.kml": text.encode(encoding)}
    path = kmz(folder, members) if kind == "kmz" else save(folder, text, encoding=encoding)
    assert_allclose(sailed(path), points, atol=1e-3)


@pytest.mark.parametrize("kind", ["kml", "kmz", "route", "geojson", "wkt", "cockpit"])
@settings(max_examples=40)
@given(
    share=st.floats(0, 1),
    length=st.integers(0, 25),
    damage=st.sampled_from([b"", b"nan", b"1e999", b"[]", b"null", b",", b" ", b"<a/>", b"\xff"]),
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, kind, share, length, damage):
    folder = tmp_path_factory.getbasetemp()
    stops = [{"coordinates": degrees(1j), "commands": [{"command": 19, "param1": 2}]}] * 2
    text = {
        **dict.fromkeys(("kml", "kmz"), kml([LINE], [("", LAKE, ROCK)])),
        "route": gpx([LINE]),
        "geojson": geojson([LINE], [("", LAKE, ROCK)]),
        "wkt": wkt([LINE]),
        "cockpit": json.dumps({"settings": {"defaultCruiseSpeed": 1}, "waypoints": stops}),
    }[kind]
    path = kmz(folder, {"doc.kml": text}) if kind == "kmz" else save(folder, text)
    data = path.read_bytes()
    at = int(share * len(data))
    path.write_bytes(data[:at] + damage + data[at + length :])
    try:
        outcome = np.isfinite(sailed(path)).all()
    except InputError as error:
        outcome = str(path) in str(error)
    assert outcome


def test_points_are_sailed_only_where_there_is_no_line_and_tracks_where_no_route(tmp_path):
    marks = "".join(f'<wpt lat="{y}" lon="{x}"/>' for x, y in xy([1, 2]))
    assert_allclose(sailed(save(tmp_path, gpx([], extra=marks))), [1, 2], atol=1e-3)
    both = read_mission(save(tmp_path, gpx([LINE], extra=marks + gpx([[7, 8]], "trk")[5:-6])))
    assert_allclose(both.route(DATUM).points, LINE, atol=1e-3)
    assert re.search("tracks are not used.*points are not used", " ".join(both.notices))


@pytest.mark.parametrize("write", [kml, geojson])
@pytest.mark.parametrize(
    "polygons",
    [
        [("", LAKE, ROCK)],
        [("Rock", ROCK), ("Lake", LAKE[::-1])],
        [("keep_out 1", ROCK), ("Inclusion", LAKE)],
    ],
)
def test_polygons_are_a_fence_with_the_mission_apart_from_it_or_alone(tmp_path, write, polygons):
    apart, line = save(tmp_path, write([], polygons), "fence"), save(tmp_path, gpx([LINE]), "line")
    for fence in (
        read_mission(save(tmp_path, write([LINE], polygons))).route(DATUM).fence,
        read_mission(line, fence=apart).route(DATUM).fence,
        read_fence(apart).place(DATUM),
    ):
        assert [fence.contains(30, north) for north in (3, 14, 18, 22)] == [1, 0, 1, 0]


def test_a_polygon_that_does_not_hold_the_mission_must_say_its_side(tmp_path):
    with pytest.raises(InputError, match=r"'Rock'.*put 'inclusion' or 'exclusion' in its name"):
        read_mission(save(tmp_path, kml([LINE], [("Rock", ROCK)])))
    fence = read_mission(save(tmp_path, kml([LINE], [("No-go", ROCK)]))).route(DATUM).fence
    assert [fence.contains(30, north) for north in (14, 900)] == [False, True]


def rows(points):
    return "\n".join("{} {}".format(*degrees(complex(point))) for point in points)


@pytest.mark.parametrize(
    "text",
    [
        gpx([LAKE[:-1]]),
        kml([LINE, LAKE]),
        "#saved by Mission Planner 1.3.80\n" + rows(LAKE),
        rows([500, *LAKE]),
        "\n".join(["QGC WPL 110", *(wpl_row(n, 5001, at, 4) for n, at in enumerate(LAKE[1:]))]),
        None,
    ],
)
def test_other_kinds_of_fence_file(tmp_path, text):
    plan = write_plan(tmp_path / "a.plan", [item(31010)], [polygon(*LAKE[1:])])
    fence = read_fence(save(tmp_path, text) if text else plan).place(DATUM)
    assert_allclose(np.sort(fence.zones[0].outline[1:].round(2)), np.sort(LAKE[1:]), atol=1e-3)
    assert [zone.inclusion for zone in fence.zones] == [True]


def test_the_command_takes_a_fence_and_a_crs_and_never_writes_over_the_fence(tmp_path, capsys):
    table = "\n".join(["Easting;Northing", *("{};{}".format(*UTM.transform(*p)) for p in xy(LINE))])
    fence = save(tmp_path, kml([], [("", LAKE)]), "fence.png")
    words = ["mission", str(save(tmp_path, table)), "--datum", str(DATUM), "--fence", str(fence)]
    assert main([*words, "--waypoints"]) == 2
    assert "--crs EPSG:N" in capsys.readouterr().err
    assert main([*words, "--waypoints", "--crs", "EPSG:32756"]) == 0
    assert capsys.readouterr().out.split()[1:3] == ["10.000,0.000", "50.000,0.000"]
    assert main([*words, "--crs", "EPSG:32756", "--plot", str(fence)]) == 2
    assert "would write over" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("urn:ogc:def:crs:EPSG::32756", None),
        ("EPSG:32756", "EPSG:3857"),
        ("http://www.opengis.net/def/crs/EPSG/0/32756", None),
        (None, "32756"),
    ],
)
def test_projected_geojson(tmp_path, name, crs):
    line = {"type": "LineString", "coordinates": [UTM.transform(*point) for point in xy(LINE)]}
    line |= {"crs": {"type": "name", "properties": {"name": name}}} if name else {}
    assert_allclose(sailed(save(tmp_path, json.dumps(line)), crs=crs), LINE, atol=1e-3)


def test_geojson_in_degrees_stays_so_beside_a_crs(tmp_path):
    usual = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    mission = read_mission(save(tmp_path, geojson([LINE], crs=usual)), crs="EPSG:32756")
    assert_allclose(mission.route(DATUM).points, LINE, atol=1e-3)
    assert "EPSG:32756 is not used" in mission.notices[-1]


def test_nothing_in_a_file_opens_another(tmp_path):
    """Whatever opened the other file would add its line, or fail on it."""
    other = save(tmp_path, kml([[1, 2]]), "other.kml")
    links = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    links += f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{other}"/>'
    linked = read_mission(
        save(tmp_path, f'<!DOCTYPE kml SYSTEM "{other}">' + kml([LINE], extra=links))
    )
    assert_allclose(linked.route(DATUM).points, LINE, atol=1e-3)
    assert "a link to another file is not followed" in linked.notices[0]
    with pytest.raises(InputError, match="declares XML entities"):
        read_mission(save(tmp_path, f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{other}">]><kml>&a;</kml>'))
    for crs in ({"properties": {"href": str(other)}}, {"properties": {"name": f"+init={other}:1"}}):
        with pytest.raises(InputError, match="not an EPSG code"):
            read_mission(save(tmp_path, geojson([LINE], crs=crs)))
    with pytest.raises(InputError, match="must be an EPSG code"):
        read_mission(other, crs=f"+proj=utm +zone=56 +nadgrids={other}")
    before = set(tmp_path.iterdir())
    assert len(sailed(kmz(tmp_path, {"../escaped.kml": kml([LINE])}))) == 4
    assert set(tmp_path.iterdir()) == before | {tmp_path / "map.kmz"}
    assert not (tmp_path.parent / "escaped.kml").exists()


def placemark(text):
    line = f"<LineString><coordinates>{text}</coordinates></LineString>"
    return f"<kml><Placemark>{line}</Placemark></kml>"


BAD_FILES = {
    "over 1,000,000 XML tags": lambda: "<gpx>" + "<a/>" * 1_000_000,
    "nested too deeply": lambda: "<kml>" * 101,
    "over 500,000 points": lambda: placemark("1,2,0 " * 500_001),
    "has over 500,000 points": lambda: "WKT\n" + "POINT (1 2)\n" * 500_001,
    "over 3,000,000 values": lambda: '{"type": "LineString", "coordinates": [' + "[]," * 1_500_000,
    "over 65,535 items": lambda: json.dumps({"settings": {}, "waypoints": [0] * 65_536}),
    "over the limit of 2,000": lambda: kml([LINE], [("", LAKE[:-1] * 501)]),
    "crosses itself": lambda: kml([LINE], [("", [0, 50 + 9j, 50, 9j])]),
    "polygons can be a fence": lambda: kml([], [("", LAKE)]),
    "cannot read '150,6,-33,7'": lambda: placemark("150,6,-33,7"),
    "not on the globe": lambda: placemark("-33.7,150.6"),
    "not in degrees.*--crs": lambda: '{"type": "Point", "coordinates": [277000, 6268000]}',
    "line 2: is not valid XML": lambda: "<gpx>\n<rte></gpx>",
    "unknown format: it is XML that begins <svg>": lambda: "<svg/>",
    "unknown format: it is JSON": lambda: '{"a": 1}',
    "shapefile": lambda: "\0\0'\n\0\0",
    "unknown format: it is neither a table.*KML": lambda: "Dear diary,\nwe sailed.",
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_or_oversize_file_is_refused_with_its_cause(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_mission(save(tmp_path, BAD_FILES[message]()))


def test_an_archive_is_refused_before_it_is_unpacked(tmp_path):
    with pytest.raises(InputError, match="unpacks to 50,000,001 bytes"):
        read_mission(kmz(tmp_path, {"doc.kml": bytes(50_000_001)}))
    with pytest.raises(InputError, match="unusual way"):
        read_mission(kmz(tmp_path, {"doc.kml": kml([LINE])}, zipfile.ZIP_BZIP2))
    with pytest.raises(InputError, match="unknown format: it is a workbook"):
        read_mission(kmz(tmp_path, {"xl/workbook.xml": ""}))
