"""`asv-mpc simulate`, as a user runs it."""

import json
import re

import pytest

from asv_online_mpc.cli.main import main


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(capsys, *words):
    status = main(["simulate", *words])
    return status, *capsys.readouterr()


def rmse(output):
    return float(re.search(r"RMSE: (\S+) m", output)[1])


def test_it_tracks_in_wind_and_saves_a_plot(capsys, tmp_path):
    status, output, errors = simulate(capsys, "--pattern", "zigzag", "--duration", "16")
    assert status == 0
    assert rmse(output) < 0.1
    assert "behind" not in output
    assert not errors  # no progress bar, as this is no terminal
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_it_says_when_the_boat_fell_behind(capsys):
    status, output, _ = simulate(capsys, "--scenario", "calm", "--speed", "6", "--duration", "4")
    assert status == 0
    assert "fell behind" in output


def test_it_says_why_the_controller_stopped_in_the_conditions_of_a_file(capsys, tmp_path):
    (tmp_path / "late.yaml").write_text(
        "mpc:\n  ros__parameters:\n    vessel.mass: 30\n"
        "simulator:\n  ros__parameters:\n    sensor.latency: 1\n    real_time_factor: 2\n"
    )
    status, output, _ = simulate(capsys, "--config", "late.yaml", "--duration", "3")
    assert status == 1
    assert "stale odometry" in output


def test_it_sails_a_mission_from_its_first_waypoint(capsys, tmp_path):
    (tmp_path / "line.csv").write_text("east,north\n500,-200\n500,-195\n")
    status, output, _ = simulate(capsys, "--mission", "line.csv", "--scenario", "calm")
    assert status == 0
    assert rmse(output) < 0.05


def test_the_mission_and_datum_may_be_parameters_and_a_pattern_outranks_them(capsys, tmp_path):
    (tmp_path / "far.csv").write_text("lat,lon\n47,8\n47.0001,8\n")
    words = ["--set", "mission.file:=far.csv", "--set", "mission.datum=10,8", "--duration", "1"]
    status, _, errors = simulate(capsys, *words)
    assert status == 2
    assert "far.csv: waypoint 1" in errors
    assert "km from the datum 10" in errors
    assert simulate(capsys, *words, "--pattern", "line", "--set", "vessel.mass:=30")[0] == 0


def test_a_missions_fence_stops_a_boat_that_is_swept_out(capsys, tmp_path):
    items = [
        {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0, 47, longitude, 0]}
        for longitude in (8.0, 8.00002)
    ]
    circle = {"inclusion": True, "circle": {"center": [47.0, 8.0], "radius": 5.0}}
    plan = {"fileType": "Plan", "mission": {"items": items}, "geoFence": {"circles": [circle]}}
    (tmp_path / "pond.plan").write_text(json.dumps(plan))
    status, output, _ = simulate(capsys, "--mission", "pond.plan", "--set", "current.speed=5")
    assert status == 1
    assert "outside the fence" in output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--set wind.sped=3", "did you mean wind.speed"),
        ("--set wind.speed=99", "from 0 to 25 m/s"),
        ("--set vessel.mass", "--set takes NAME=VALUE"),
        ("--set wind.speed:=99", "from 0 to 25 m/s"),
        ("--duration nan", "--duration"),
        ("--speed -1", "--speed"),
        ("--datum 47,8", "needs --mission"),
        ("--plot run.txt", "name a picture"),
        ("--mission absent.plan", "absent.plan"),
        ("--mission line.png --plot line.png", "would write over the input"),
    ],
)
def test_bad_input_is_refused_before_sailing(capsys, tmp_path, words, message):
    (tmp_path / "line.png").write_text("east,north\n0,0\n5,0\n")
    status, _, errors = simulate(capsys, *words.split())
    assert status == 2
    assert message in errors
    assert "Sailing" not in errors
