import base64
import json
import math
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from autopilot_logs import AUTO, Outing, dataflash
from simulated_bags import manoeuvres, messages, write_bag

from asv_online_mpc.analysis import performance
from asv_online_mpc.analysis.charts import Timeline
from asv_online_mpc.analysis.report import Report
from asv_online_mpc.cli.main import main
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.logs.log import Health, Log, Series
from asv_online_mpc.logs.reader import read_log
from asv_online_mpc.reference.route import Route
from asv_online_mpc.settings import Settings, load_settings

MARKUP = '<script>alert("x")</script> & <img src="https://example.invalid/a.png"> $\\bad{$'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.rows, self.text = set(), [], [], ""
        self.feed(html.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        self.text += data
        if self.lasttag == "td":
            self.rows[-1].append(data)


def status(time):
    level, state, reason = 0, "tracking", "tracking"
    if time < 5.0:
        level, state, reason = 1, "disabled", "disabled: call ~/enable"
    elif 30.0 <= time < 34.0:
        level, state, reason = 1, "behind", "behind: late"
    elif time >= 55.0:
        level, state, reason = 2, "stale odometry", MARKUP
    return Health(time, level, state, reason, 3.0 * (state == "behind"), 1, 4, time // 20, -26, 50)


def survey():
    """Sail 20 m east 0.1 m to port, turn, and sail 20 m north 0.3 m to starboard."""
    time = np.arange(601) / 10
    driving = (time >= 5.0) & (time < 55.0)
    course = np.interp(time, [25.0, 35.0], [0.0, math.pi / 2])
    target = np.cumsum(0.1 * driving * np.exp(1j * course))
    cross = np.select([time <= 25.0, time < 34.95], [0.1, 0.5], -0.3)
    boat, zeros = target + 1j * cross * np.exp(1j * course), 0.0 * time
    thrust = np.column_stack([np.where(time < 15.0, 50.0, 10.0), -26.0 + zeros]) * driving[:, None]

    def while_driving(*columns):
        return Series(time[driving], np.column_stack(columns)[driving])

    return Log(
        Path("survey"),
        Series(time, np.column_stack([boat.real, boat.imag, course, driving, zeros, zeros])),
        Series(time, thrust),
        error=while_driving(zeros - 0.2, cross, zeros),
        target=while_driving(target.real, target.imag, course),
        wrench=while_driving(zeros + 3.0, zeros - 3.0, zeros),
        health=tuple(status(time) for time in time[::5].tolist()),
        datum=Datum(-33.9, -70.5),
        route=np.array([0, 30, 30 + 30j]),
        mission="basin.plan",
    )


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags") / "<b>day & night"
    return write_bag(folder, messages(survey(), "/boat", speed=1.0))


@pytest.fixture(scope="module")
def page(bag):
    output = bag.with_name("page.html")
    assert main(["report", str(bag), "-o", str(output), "--title", MARKUP]) == 0
    return Parsed(output.read_bytes())


def test_the_figures_are_those_of_the_run(page):
    for row in (
        ["Cross-track", "All", "0:00:50", "0.299", "0.500", "0.500"],
        ["Cross-track", "Straight lines", "0:00:40", "0.223", "0.300", "0.300"],
        ["Along-track", "All", "0:00:50", "0.200", "0.200", "0.200"],
        ["1", "0:00:05", "20.0", "090", "1.00", "0.100", "0.100", "0.100", "162.6", "0.0"],
        ["2", "0:00:35", "19.9", "000", "1.00", "0.300", "0.300", "0.300", "82.1", "0.0"],
        ["Left", "18.0", "10.0", "50.0", "0.0%", "20.0%"],
        ["Right", "-26.0", "-26.0", "-26.0", "100.0%", "0.0%"],
        ["1.00", "1.00", "4.00", "3"],
    ):
        assert row in page.rows
    assert "4.2 N towards 135°" in page.text


def test_time_behind_and_stopped_is_owned_up_to(page):
    assert ["disabled", "0:00:05", "8.3%"] in page.rows
    assert "For 0:00:10 the controller was not driving" in page.text
    assert "For 0:00:04 the boat was behind" in page.text
    assert "3.0 s behind" in page.text


def test_the_page_is_self_contained_and_text_stays_text(page):
    assert ["0:00:55", "5.0", "fault", MARKUP] in page.rows
    assert "<b>day & night" in page.text
    assert not page.tags & {"script", "b", "link"}
    assert len(page.links) == 6
    for link in page.links:
        scheme, drawing = link.split(",")
        assert scheme == "data:image/svg+xml;base64"
        assert b"alert" not in base64.b64decode(drawing)


def test_a_part_of_a_run_says_that_it_is_one(bag):
    report = Report(read_log(bag), start=40.0, end=50.0)
    assert report.headlines()["Cross-track worst"] == "0.300 m"
    assert report.headlines()["Faults"] == "0"
    assert "only 0:00:40 to 0:00:50 of a recording of 0:01:00" in Parsed(report.html()).text


def test_a_bag_with_only_odometry_and_a_timed_path_still_gives_errors(tmp_path):
    log = survey()
    path = Series(log.target.time, log.target.values[:, :2])
    bare = Log(log.path, log.motion, Series.empty(2), reference=path)
    report = Report(read_log(write_bag(tmp_path / "run", messages(bare))))
    assert report.headlines()["Cross-track RMSE"] == "0.299 m"
    assert Parsed(report.html()).text.count("Not available") == 6


def test_one_sample_without_odometry_is_enough_for_a_page():
    log = replace(performance.cropped(survey(), 10.0, 10.0), motion=Series.empty(6))
    assert "the recording has no odometry" in Parsed(Report(log).html()).text


def test_a_silent_controller_is_not_counted_as_tracking():
    found = performance.episodes([status(10.0), status(20.0)], 0.0, 21.0)
    expected = [("not reported", 10), ("tracking", 2), ("not reported", 8), ("tracking", 1)]
    assert [(episode.state, episode.duration) for episode in found] == expected


def test_thinning_a_long_curve_keeps_its_peaks():
    time = np.arange(100_000) / 50
    values = np.zeros((len(time), 1))
    values[[12_345, 77_777], 0] = 9.0, -4.0
    _, drawn = Timeline(0.0, 0.0, time[-1], [])._extremes(Series(time, values))
    assert (drawn.min(), drawn.max()) == (-4.0, 9.0)
    assert len(drawn) < 2000


def test_the_bag_is_never_written_to(bag, capsys):
    file = next(bag.glob("*.mcap"))
    for source, output in ((bag, file), (file, bag / "metadata.yaml")):
        assert main(["report", str(source), "-o", str(output)]) == 2
        assert "would write over" in capsys.readouterr().err


def test_the_page_says_where_and_what_but_gives_no_date_for_simulated_time(page):
    assert "Date: not recorded" in page.text
    assert "Place: 33.89998° S, 70.49974° W" in page.text
    assert "Mission: basin.plan, 60 m long" in page.text


def test_effort_is_weighted_by_time_and_a_tiny_command_is_no_reversal():
    forces = np.array([[4.0, 9.0], [-0.5, 9.0], [4.0, 9.0], [-4.0, 9.0], [4.0, 9.0]])
    effort = performance.Effort.of(Series(np.array([0.0, 1.0, 1.0001, 2.0, 3.0]), forces), idle=1.0)
    assert effort == pytest.approx(((8 + 27) / 2, 20.0), rel=1e-3)


def test_an_auto_survey_is_reported_and_its_track_saved(tmp_path, capsys):
    log = survey()
    outing = Outing(log, modes=[(0.0, 0), (5.0, AUTO), (25.0, 4)], waypoints=[0j, 30 + 0j])
    outing.started = [(5.0, 1), (5.1, 2)]
    (tmp_path / "7.BIN").write_bytes(dataflash(outing))
    words = ["report", str(tmp_path / "7.BIN"), "-o", str(tmp_path / "7.html"), "--end", "10"]
    assert main([*words, "--track", str(tmp_path / "7.gpx")]) == 0

    printed = capsys.readouterr().out
    assert "Date: 2025-06-15 15:06:40 UTC" in printed
    assert float(printed.split("RMSE: ")[1].split()[0]) == pytest.approx(0.1, abs=0.01)
    page = Parsed((tmp_path / "7.html").read_bytes())
    assert ["AUTO", "0:00:05", "50.0%"] in page.rows
    assert "Along-track" not in page.text
    points = ElementTree.parse(tmp_path / "7.gpx").findall("{*}trk/{*}trkseg/{*}trkpt")
    assert points[-1].findtext("{*}time") == "2025-06-15T15:06:50.000Z"
    place = Datum(-33.9, 151.2).to_local(float(points[-1].get("lat")), float(points[-1].get("lon")))
    np.testing.assert_allclose(place, log.motion.values[100, :2], atol=0.02)


def test_a_bag_s_track_needs_a_datum_and_breaks_at_a_gap(tmp_path, capsys):
    motion = survey().motion
    log = Log(Path(), motion.where((motion.time < 20) | (motion.time > 30)), Series.empty(2))
    track = tmp_path / "track.geojson"
    bag = write_bag(tmp_path / "run", messages(log))
    words = ["report", str(bag), "-o", str(tmp_path / "page.html"), "--track", str(track)]
    assert main(words) == 2
    assert "--datum LAT,LON" in capsys.readouterr().err
    assert main([*words, "--datum", "54.3,10.1"]) == 0
    _, second = json.loads(track.read_text())["features"]
    longitude, latitude = second["geometry"]["coordinates"][-1]
    place = Datum(54.3, 10.1).to_local(latitude, longitude)
    np.testing.assert_allclose(place, motion.values[-1, :2], atol=0.005)


def test_a_replay_finds_the_boat_s_flaw_and_the_current():
    flawed = {"sensor.rate": 10, "current.speed": 0.4, "mismatch.left_gain": 0.5}
    log = manoeuvres(Settings(), flawed, seconds=90.0)
    page = Parsed(Report(log).html())
    (finding,) = (row for row in page.rows if row[-1:] == ["the end"])
    assert "port thruster" in finding[0]
    speed, bearing = re.search(r"current was (\S+) m/s towards (\d+)", page.text).groups()
    assert (float(speed), float(bearing)) == pytest.approx((0.4, 90.0), rel=0.2)
    assert float(re.search(r"2 s ahead to (\S+) m", page.text)[1]) < 0.3


def test_another_boat_s_model_is_not_replayed():
    page = Parsed(Report(survey(), settings=load_settings("wamv")).html())
    assert "the boat had thrusters of 50 N" in page.text


def test_coverage_is_of_the_missions_lines_and_not_of_its_lead_in_and_run_outs(tmp_path):
    log = replace(survey(), route=np.array([-9, 40]), waypoints=np.array([2 + 0j, 18]))
    (line,) = Report(read_log(write_bag(tmp_path / "bag", messages(log, "/boat")))).coverage
    assert (line.start, line.end, line.good, line.gaps) == (2, 18, 1.0, ())


def test_the_way_home_is_no_line():
    mission = Route(np.array([2 + 0j, 18, 2]), np.ones(3), returns=True)
    assert len(Report(survey(), mission=mission).coverage) == 1


def test_each_trouble_is_listed_though_a_warning_stands_already():
    told = [
        (1, "tracking", "tracking; no turn fits"),
        (1, "tracking", "tracking; the position is only known to 1.00 m (metres); no turn fits"),
        (1, "tracking", "tracking; the position is only known to 3.10 m (poor); no turn fits"),
        (1, "no way", "no way: easing the thrust"),
        (1, "no way", "no way: the wind or the current is as strong as the motors"),
        (2, "snagged", "snagged: no way, with thrust or without"),
        (2, "dead thruster", "dead thruster: the port one does nothing"),
    ]
    health = [Health(at, *told[at // 9], 0, 1, 1, 0, -26, 50) for at in range(61)]
    rows = Parsed(Report(replace(survey(), health=tuple(health))).html()).rows
    assert [row[3] for row in rows if row[2:3] in (["warning"], ["fault"])] == [t[2] for t in told]
