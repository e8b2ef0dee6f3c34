"""Tables of lines, with no header, in a projection, or with dates."""

from datetime import datetime, timedelta

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mission_files import DATUM, degrees
from numpy.testing import assert_allclose

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.reader import read_mission

KIEL = Datum(54.3, 10.1)
LINE = np.array([10, 50, 50 + 6j, 10 + 6j])


def read(folder, text, **options):
    (folder / "table.csv").write_text(text)
    return read_mission(folder / "table.csv", **options)


def in_degrees(form, points=LINE):
    rows = np.column_stack(KIEL.to_degrees(points.real, points.imag))
    return "\n".join(form.format(lat=f"{a:.8f}", lon=f"{b:.8f}") for a, b in rows)


def projected(form, code, datum=KIEL):
    latitude, longitude = datum.to_degrees(LINE.real, LINE.imag)
    east, north = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(
        longitude, latitude
    )
    return "\n".join(form.format(e=e, n=n) for e, n in zip(east, north, strict=True))


@settings(max_examples=40)
@given(
    lines=st.lists(st.tuples(*[st.integers(-900, 900)] * 4), min_size=1, max_size=4),
    words=st.sampled_from(
        [("start", "end"), ("", "end"), ("From", "To"), ("SOL", "EOL"), "12", "01"]
    ),
    form=st.sampled_from(["{word}_{name}", "{name} {word}", "{name}{word} (deg)"]),
    order=st.permutations(range(4)),
)
def test_a_line_in_each_row_gives_both_its_ends(tmp_path_factory, lines, words, form, order):
    names = [form.format(word=word, name=name) for word in words for name in ("lat", "Longitude")]
    ends = [(complex(a, b), complex(c, d)) for a, b, c, d in lines]
    rows = [names, *(degrees(start) + degrees(end) for start, end in ends)]
    text = "\n".join(",".join(str(row[at]) for at in order) for row in rows)
    points = read(tmp_path_factory.getbasetemp(), text).route(DATUM).points
    assert_allclose(points, np.ravel(ends), atol=1e-3)


def test_a_lines_speed_is_for_the_whole_line(tmp_path):
    mission = read(tmp_path, "x1,y1,x2,y2,speed\n0,0,9,0,1\n9,5,0,5,3.6 km/h\n0,9,9,9,2")
    assert_allclose(mission.speeds, [1, 1, 1, 1, 2, 2])


@pytest.mark.parametrize(
    "text",
    [
        in_degrees("{lat},{lon},0"),
        in_degrees("{lon}\t{lat}"),
        "Breite;Länge\n" + in_degrees("{lat};{lon}").replace(".", ","),
        in_degrees("7 WP {lat}N {lon}E 1.5 10:00:00"),
        "\n".join(
            in_degrees("{lat},{lon}", pair).replace("\n", ",") for pair in LINE.reshape(2, 2)
        ),
    ],
)
def test_degrees_need_no_header(tmp_path, text):
    mission = read(tmp_path, text)
    assert_allclose(mission.route(KIEL).points, LINE, atol=2e-3)
    assert "no header" in mission.notices[0]


@pytest.mark.parametrize(
    "text", ["0,0\n40,0\n40,6", "10.12345,5.54321\n40.1,5.6", projected("{e},{n}", 32632)]
)
def test_metres_need_a_header(tmp_path, text):
    with pytest.raises(InputError, match=r"no header.*begin it with a line such as lat,lon"):
        read(tmp_path, text)


def test_headed_degrees_are_never_swapped(tmp_path):
    with pytest.raises(InputError, match="are latitude and longitude swapped"):
        read(tmp_path, "lat,lon\n" + in_degrees("{lon},{lat}")).route(KIEL)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("Easting,Northing\n" + projected("{e},{n}", 32632), "EPSG:32632"),
        ("Pt,N,E,Z\n" + projected('1,"{n:,.3f}","{e:,.3f}",0', 25832), "epsg:25832"),
        (projected("1,{n},{e},0.0,buoy", 32632), "32632"),
        ("X,Y\n" + in_degrees("{lon},{lat}"), "EPSG:4326"),
    ],
)
def test_projected_tables(tmp_path, text, crs):
    assert_allclose(read(tmp_path, text, crs=crs).route(KIEL).points, LINE, atol=2e-3)


@pytest.mark.parametrize("heading", ["x,y", "x (ft),y (ft)"])
def test_feet_are_the_projections_own(tmp_path, heading):
    boston = Datum(42.35, -71.0)
    mission = read(tmp_path, f"{heading}\n{projected('{e},{n}', 2249, boston)}", crs="EPSG:2249")
    assert_allclose(mission.route(boston).points, LINE, atol=2e-3)


def test_a_missing_or_wrong_projection_is_named(tmp_path):
    text = "east,north\n" + projected("{e},{n}", 32632)
    assert "6,045 km from 0, 0" in read(tmp_path, text).warnings[0]
    assert not read(tmp_path, "east,north\n900,900").warnings
    with pytest.raises(InputError, match="are easting and northing swapped"):
        read(tmp_path, text.replace("east,north", "north,east"), crs="EPSG:32632")
    with pytest.raises(InputError, match="not a known EPSG code"):
        read(tmp_path, text, crs="EPSG:99999")


def test_a_row_of_units_scales_its_columns(tmp_path):
    mission = read(tmp_path, "name,x,y,speed\n-,[km],ft,(kn)\nA,0.5,100,2")
    assert_allclose([*mission.coordinates[0], *mission.speeds], [500, 30.48, 1.0289], atol=1e-4)
    for header in ("x,y\nm,furlongs", "x (km),y\nm,m"):
        with pytest.raises(InputError, match="the unit in the heading"):
            read(tmp_path, f"{header}\n1,2")


def test_hemispheres_may_have_their_own_columns(tmp_path):
    assert read(tmp_path, "lat,N/S,lon,E/W\n33.7,S,70.5,W").coordinates.tolist() == [[-33.7, -70.5]]


@settings(max_examples=40)
@given(
    day=st.dates(datetime(2001, 1, 1).date(), datetime(2060, 1, 1).date()),
    steps=st.lists(st.integers(1, 3000), min_size=1, max_size=4),
    date=st.sampled_from(
        ["", "%d.%m.%Y ", "%m/%d/%Y ", "%d/%m/%y ", "%Y-%m-%dT", "%d %b %Y ", "%B %d, %Y "]
    ),
    clock=st.sampled_from(["%H:%M:%S", "%I:%M:%S %p"]),
)
def test_clocks_pass_midnight_with_any_order_of_date(tmp_path_factory, day, steps, date, clock):
    start = datetime(day.year, day.month, day.day, 23, 59)
    stamps = [start + timedelta(seconds=int(seconds)) for seconds in np.cumsum([0, *steps])]
    text = "time;x;y\n" + "\n".join(f"{stamp:{date}{clock}};0;0" for stamp in stamps)
    assert np.diff(read(tmp_path_factory.getbasetemp(), text).times).tolist() == steps


def test_a_clock_that_goes_back_a_little_is_a_mistake(tmp_path):
    with pytest.raises(InputError, match="line 3: time must increase"):
        read(tmp_path, "time,x,y\n10:00:00,0,0\n09:59:00,9,0")


def test_a_speed_of_zero_at_either_end_is_its_neighbours(tmp_path):
    mission = read(tmp_path, "x,y,speed\n0,0,0\n9,0,0.8\n9,9,0.5\n0,9,0")
    assert mission.speeds.tolist() == [0.8, 0.8, 0.5, 0.5]


def test_columns_that_may_be_a_lines_other_end_are_a_warning(tmp_path):
    row = "\n54.3,10.1,54.4,10.2"
    assert "'LatFin' and 'LonFin'" in read(tmp_path, "lat,lon,LatFin,LonFin" + row).warnings[0]
    assert not read(tmp_path, "lat,lon,latency,platform" + row).warnings
