import base64
import math
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from simulated_bags import messages, write_bag

from asv_online_mpc.analysis import performance
from asv_online_mpc.analysis.charts import Timeline
from asv_online_mpc.analysis.report import Report
from asv_online_mpc.cli.main import main
from asv_online_mpc.logs.log import Health, Log, Series
from asv_online_mpc.logs.reader import read_log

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
    assert len(page.links) == 5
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
    assert Parsed(report.html()).text.count("Not available") == 4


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
