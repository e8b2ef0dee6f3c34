import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mission_files import DATUM, circle, item, polygon, survey, waypoints, wpl_row, write_plan
from numpy.testing import assert_allclose

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.reader import read_mission

HOME_ROW = wpl_row(0, 16, 5j, current=1, frame=0, altitude=12)


def read(folder, text, encoding="utf-8"):
    path = folder / "mission.txt"
    path.write_bytes(text.encode(encoding))
    return read_mission(path)


def wpl(*rows):
    return "\n".join(["QGC WPL 110", *rows])


def test_degrees_are_as_long_as_wgs_84_makes_them():
    # At 45 degrees, a degree is 111,131.8 m of meridian and 78,846.8 m of parallel.
    assert_allclose(Datum(45.0, 7.0).to_local(45.001, 7.0), (0.0, 111.132), atol=1e-3)
    assert_allclose(Datum(45.0, 179.9995).to_local(45.0, -179.9995), (78.847, 0.0), atol=1e-3)


@pytest.mark.parametrize("text", ["", "48.2", "48,2,3,1", "north,west", "91,0", "0,181", "nan,0"])
def test_a_bad_datum_is_refused(text):
    with pytest.raises(InputError, match="datum"):
        Datum.parse(text)


def test_a_plan_gives_its_waypoints_speeds_holds_and_fence(tmp_path):
    items = [
        item(22, at=3j),
        item(16, 4, at=10),
        item(178, 1, 1.5, -1, frame=2),
        survey(10 + 20j, 20 + 20j),
        item(206, frame=2),
        item(93, 7, frame=2),
        item(178, 1, -2, -1, frame=2),
        item(20, frame=2),
    ]
    zones = [polygon(-5 - 5j, 30 - 5j, 30 + 30j, -5 + 30j)], [circle(25 + 5j, 2, inclusion=False)]
    mission = read_mission(write_plan(tmp_path / "a.plan", items, *zones, home=1 + 1j))
    route = mission.route(DATUM)
    assert_allclose(route.points[:-1], [10, 10 + 20j, 20 + 20j], atol=1e-3)
    assert_allclose(route.speeds, [np.nan, 1.5, 1.5, np.nan])
    assert_allclose(route.holds, [4, 0, 7, 0])
    assert route.returns
    allowed = [route.fence.contains(east, 5.0) for east in (22.0, 24.0, 29.0, 31.0)]
    assert allowed == [True, False, True, False]
    for words in ("cruiseSpeed", "item 1: skipped a takeoff"):
        assert words in " ".join(mission.notices)
    assert [action.item for _, action in route.actions] == [6]


def test_an_unlimited_loiter_ends_the_mission(tmp_path):
    items = [item(19, 30, at=5), item(17, at=9), *waypoints(20)]
    mission = read_mission(write_plan(tmp_path / "a.plan", items))
    assert_allclose(mission.route(DATUM).points, [5, 9], atol=1e-3)
    assert mission.holds.tolist() == [30, 0]
    assert "item 3: skipped" in mission.notices[-1]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (item(177, 7, 3, frame=2), "jumps to item 7, which is not in the mission"),
        (item(31010), "command 31010 is not supported"),
        (item(16, at=4, frame=1), "frame 1"),
        (item(93, -1, 12), "time of day"),
        (item(93, 0, 14, 30), "time of day"),
        ({"type": "ComplexItem", "complexItemType": "StructureScan"}, "StructureScan"),
        ({**item(16), "params": [0, 0, 0, 0, 95, 7, 0]}, "not on the globe"),
        ({**item(16), "params": [0, 0, 0, 0, None, None, 0]}, "not on the globe"),
    ],
)
def test_items_that_could_change_the_route_are_refused(tmp_path, entry, message):
    with pytest.raises(InputError, match=rf"a\.plan, item 2: .*{message}"):
        read_mission(write_plan(tmp_path / "a.plan", [*waypoints(1), entry], home=None))


def test_a_nan_that_a_script_wrote_in_an_unused_field_does_no_harm(tmp_path):
    entry = {**item(16, at=4), "AMSLAltAboveTerrain": float("nan")}
    assert len(read_mission(write_plan(tmp_path / "a.plan", [entry])).coordinates) == 1


def test_a_geographic_mission_needs_a_datum_near_it(tmp_path):
    mission = read_mission(write_plan(tmp_path / "a.plan", waypoints(1, 9)))
    with pytest.raises(InputError, match="needs a datum"):
        mission.route(None)
    antipode = Datum(-DATUM.latitude, DATUM.longitude - 180.0)
    with pytest.raises(InputError, match="km from the datum"):
        mission.route(antipode)


@given(
    data=st.data(),
    damage=st.sampled_from([None, True, "x", -1, 1e300, float("nan"), [], {}, [[]], [None] * 7]),
)
def test_a_damaged_plan_is_read_or_refused_but_never_crashes(tmp_path_factory, data, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.plan"
    write_plan(path, [*waypoints(1), survey(2, 3j)], [polygon(0, 9, 9j)], [circle(0j, 20)])
    owner = plan = json.loads(path.read_text())
    while True:
        key = data.draw(st.sampled_from(list(owner if type(owner) is dict else range(len(owner)))))
        if type(owner[key]) not in (dict, list) or data.draw(st.integers(0, 3)) == 3:
            break
        owner = owner[key]
    owner[key] = damage
    path.write_text(json.dumps(plan))
    try:
        outcome = np.isfinite(read_mission(path).route(DATUM).points).all()
    except InputError as error:
        outcome = "damaged.plan" in str(error)
    assert outcome


@pytest.mark.parametrize(
    ("delimiter", "mark", "encoding"),
    [("\t", ".", "utf-8"), (";", ",", "utf-16"), ("  ", ".", "ascii")],
)
def test_wpl_row_0_is_home(tmp_path, delimiter, mark, encoding):
    text = wpl(HOME_ROW, wpl_row(1, 16, 10), "", "# back", wpl_row(2, 20, 0))
    mission = read(tmp_path, text.replace("\t", delimiter).replace(".", mark), encoding)
    assert_allclose(mission.route(DATUM).points[:-1], [10], atol=1e-3)
    assert "line 2: row 0 is the home" in mission.notices[0]


def test_wpl_row_0_is_sailed_when_nothing_marks_it_as_home(tmp_path):
    mission = read(tmp_path, wpl(wpl_row(0, 16, 5j), wpl_row(1, 16, 10)))
    assert_allclose(mission.route(DATUM).points, [5j, 10], atol=1e-3)
    assert "row 0 is sailed" in mission.notices[0]


def test_a_wpl_file_over_the_limit_is_refused_and_not_cut_short(tmp_path):
    rows = [HOME_ROW, wpl_row(1, 5003, 0, param=99), *[wpl_row(2, 16, 10)] * 65_540]
    with pytest.raises(InputError, match="65,535"):
        read(tmp_path, wpl(*rows))


def test_wpl_fence_items_are_a_fence(tmp_path):
    fence = [wpl_row(2, 5001, at, param=3) for at in (0, 40, 40j)] + [wpl_row(5, 5004, 9j, param=2)]
    route = read(tmp_path, wpl(HOME_ROW, wpl_row(1, 16, 5 + 5j), *fence)).route(DATUM)
    assert [route.fence.contains(1.0, north) for north in (5, 9, 30, 41)] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("Name;Y;X\nA;2,5;1\nB;4;3", [1 + 2.5j, 3 + 4j]),
        ("easting_m,Northing [km]\n1,0.002", [1 + 2j]),
        ("Longitude (deg),LAT,x,y\n150.6,-33.7,8,8", [0]),
        ("lat;lon\n33,7 S;150,6°E\n33°42'S;E 150 36 0", [0, 0]),
    ],
)
def test_csv_positions(tmp_path, text, points):
    assert_allclose(read(tmp_path, text).route(DATUM).points, points, atol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        ("10", "100"),
        ("0:59:00", "1:00:30"),
        ("2024-05-01T23:59:00Z", "2024-05-02 00:00:30"),
        ("2024-05-01T12:00:00.5+02:00", "2024-05-01T06:31:30.5-0330"),
        ("2024/05/01 12:00:30+02", "2024-05-01 10:02 UTC"),
    ],
)
def test_csv_times(tmp_path, times):
    mission = read(tmp_path, f"time,east,north\n{times[0]},0,0\n{times[1]},9,0")
    assert np.diff(mission.route(None).times).tolist() == [90.0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("time (min)", "0:01:30"),
        ("time (min)", "1.5"),
        ("Time (hh:mm:ss)", "0:01:30"),
        ("time_h", "0.025"),
        ("Time in s", "90"),
    ],
)
def test_a_headings_unit_scales_numbers_but_not_clocks(tmp_path, heading, cell):
    assert_allclose(read(tmp_path, f"x,y,{heading}\n0,0,0\n9,0,{cell}").times, [0.0, 90.0])


@pytest.mark.parametrize(("heading", "speed"), [("speed_mph", 1.609344), ("speed_kph", 1.0)])
def test_a_speeds_suffix_is_its_unit(tmp_path, heading, speed):
    assert_allclose(read(tmp_path, f"x,y,{heading}\n9,0,3.6").speeds, [speed])


def test_skipped_rows_and_unused_columns_are_in_the_notices(tmp_path):
    mission = read(tmp_path, "name,x,y,th,pace,\n# 1,0,0,1,1,\nB,9,0,2,1,")
    assert mission.times is None
    assert mission.notices == (
        "line 2: skipped a comment, which begins with #",
        "columns that are not used: 'name', 'th', 'pace'",
    )


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n3,48\n3,48",
        "x,y\n0,0\n0.5,0",
        "x,y\n3,48\n5,48",
        "x,y\n100,100\n100.5,100",
        "x (m),y (m)\n3,48\n3.5,48",
    ],
)
def test_small_missions_that_are_not_degrees_are_read(tmp_path, text):
    assert len(read(tmp_path, text).coordinates) == 2


def test_times_in_a_spreadsheets_days_are_refused(tmp_path):
    with pytest.raises(InputError, match="are they in seconds"):
        read(tmp_path, "time,x,y\n45413.4166,0,0\n45413.4177,50,0").route(None)


def test_an_empty_speed_keeps_the_one_above(tmp_path):
    mission = read(tmp_path, "x,y,speed (km/h),time\n0,0,,\n1,0,3.6,\n2,0,,")
    assert_allclose(mission.speeds, [np.nan, 1.0, 1.0])
    assert mission.times is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ('{"fileType": "Plan",\n"mission": ', "line 2: is not valid JSON"),
        ('{"fileType": "GeoFence"}', "not a QGroundControl plan"),
        ('{"geoFence": {}, "geoFence": {"a": 1}}', "'geoFence' twice"),
        ("QGC WPL 120\n", "line 1: version 120"),
        (wpl(HOME_ROW), "no waypoints"),
        (wpl(HOME_ROW, wpl_row(1, 16, 4)[:-12]), "line 3: expected 12 numbers"),
        (wpl(HOME_ROW, wpl_row(1, 5001, 4, param=3)), "line 3: a fence polygon"),
        ("lat,lon\n150.6,-33.7", "line 2: latitude 150.6"),
        ("lat,lon\n-33.7 S,150", "line 2: cannot read"),
        ("x,y\n1,2\n3,", "line 3: y is empty"),
        ("name,east,north\nA,0,0\nB,,\nC,40,6", "line 3: east is empty"),
        ("name,x,y\n# 1,0,0", "no rows.*line 2: skipped a comment"),
        ("X,Y\n-3.016436,48.200423\n-3.016052,48.199881", "degrees.*longitude and latitude"),
        ("north,east\n-33.7,150.6\n-33.701,150.6", "are they degrees"),
        ("x,y\n1,inf", "line 2: y is empty or not finite"),
        ("x (yd),y\n1,2", r"'x \(yd\)' is not one of"),
        ("t,x,y\n1,0,0\n1,2,0", "line 3: time must increase"),
        ("t,x,y\n1:30,0,0", "line 2: cannot read '1:30'"),
        ("t,x,y\n10:00:99,0,0", "line 2: cannot read"),
        ("t,x,y\n2024-02-30 10:00:00,0,0", "line 2: cannot read .*2024-05-01"),
        ("x,y,speed\n0,0,1\n5,0,0\n9,0,1", "line 3: speed"),
    ],
)
def test_bad_files_are_refused_with_the_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"mission\.txt.*{message}"):
        read(tmp_path, text)
