"""What the launch starts for Gazebo and for VRX's tasks, checked as data."""

import math
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from asv_online_mpc import InputError
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.gazebo import installation
from asv_online_mpc.gazebo.worlds import origin
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.task import TaskSettings


@pytest.fixture
def launch(tmp_path):
    def describe_launch(others=None, **arguments):
        return describe(updated(Arguments(), arguments), tmp_path, others)

    return describe_launch


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    """An empty installation, which is all that can be found."""
    root = tmp_path / "prefix"
    (root / "bin").mkdir(parents=True)
    monkeypatch.setattr(installation, "share_directory", lambda: tmp_path)
    monkeypatch.setattr(installation, "_SYSTEM_PYTHON", sys.executable)
    monkeypatch.setenv("PATH", str(root / "bin"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(root))
    monkeypatch.delenv("GZ_PARTITION", raising=False)
    monkeypatch.delenv("GZ_IP", raising=False)
    return root


def by_name(bringup):
    return {program.name: program for program in bringup.programs}


def world_of(bringup):
    return ElementTree.parse(bringup.includes[0].arguments["world"])


def test_what_is_missing_is_named_before_anything_starts(launch, prefix):
    with pytest.raises(InputError, match=r"there is no Gazebo.*make gazebo"):
        launch(platform="gazebo")
    (prefix / "bin" / "gz").touch(0o755)
    with pytest.raises(InputError, match=r"no Python bindings for gz\.msgs and gz\.transport"):
        launch(platform="gazebo")


def test_the_bridge_of_ros_is_used_and_shares_a_partition_with_gazebo_alone(launch, prefix):
    (prefix / "bin" / "gz").touch(0o755)
    (prefix / "lib" / "ros_gz_bridge").mkdir(parents=True)
    programs = by_name(launch(platform="gazebo", gazebo="headless", current="0.3"))
    gazebo, bridge = programs["gazebo"], programs["relay"]
    assert (bridge.package, bridge.executable) == ("ros_gz_bridge", "parameter_bridge")
    bridged = {word.partition("@")[0] for word in bridge.arguments}
    in_ros = {bridge.remappings.get(topic, topic) for topic in bridged}
    assert in_ros == {"/clock", *programs["mpc"].remappings.values()}
    assert gazebo.environment == bridge.environment
    assert gazebo.environment["GZ_IP"] == "127.0.0.1"
    again = by_name(launch(platform="gazebo"))["gazebo"]
    assert again.environment["GZ_PARTITION"] != gazebo.environment["GZ_PARTITION"]
    assert "-s" in gazebo.arguments
    assert "-s" not in again.arguments


def test_a_gazebo_of_our_own_is_preferred_but_not_for_vrx_or_with_the_bridge(prefix, tmp_path):
    own = tmp_path / ".gazebo" / "bin"
    for folder in (own, prefix / "lib" / "ros_gz_bridge"):
        folder.mkdir(parents=True)
    for folder in (own, prefix / "bin"):
        (folder / "gz").touch(0o755)
    ours, vrxs = installation.find_gazebo(), installation.find_gazebo(vrx=True)
    assert (ours.program, ours.has_ros_bridge) == (str(own / "gz"), False)
    assert (vrxs.program, vrxs.has_ros_bridge) == (str(prefix / "bin" / "gz"), True)


def test_vrx_gets_gusts_and_waves_of_the_height_asked_for(launch):
    world = world_of(launch(platform="vrx", gusts="1.5", waves="0.4", wave_period="3"))
    assert float(world.findtext(".//var_wind_gain_constants")) == 1.5
    pairs = re.findall(r'"(\w+)".*?double_value: (\S+)', world.findtext(".//message"))
    sea = {name: float(value) for name, value in pairs}
    assert sea["period"] == 3.0
    # The amplitudes of vrx::Wavefield, at its three frequencies.
    peak = math.tau / 3.0
    omega = peak * np.array([1 / 1.1, 1.0, 1.1])
    bands = peak * np.array([1 - 1 / 1.1, (1.1 - 1 / 1.1) / 2, 0.1])
    density = 0.0081 * 9.81**2 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)
    amplitudes = sea["gain"] * np.sqrt(2 * density * bands)
    assert 4 * math.sqrt(amplitudes @ amplitudes / 2) == pytest.approx(0.4, rel=1e-3)


def test_the_blueboat_has_its_own_windage_except_in_the_papers_set_up(launch):
    def force(preset):
        text = world_of(launch(platform="vrx", params_file=preset)).findtext(".//coeff_vector")
        return float(text.split()[0])

    assert force("paper") == force("wamv") == 0.5
    assert force("blueboat") == pytest.approx(1.225 / 2 * (0.15 + 0.36) / 2, rel=0.01)


def test_a_task_is_sailed_by_the_wamv_on_gps_and_imu_in_vrxs_own_world(launch):
    bringup = launch(platform="vrx", task="wayfinding")
    programs, (competition,) = by_name(bringup), bringup.includes
    assert set(programs) == {"mpc", "ekf", "navsat", "task"}
    assert competition.arguments["world"] == "wayfinding_task"
    assert competition.arguments["urdf"].endswith("wamv.urdf.xacro")
    assert {programs[n].remappings["odometry"] for n in ("mpc", "task")} == {"odometry/filtered"}
    mpc, task = (
        updated(defaults, {k: v for k, v in programs[n].parameters.items() if k != "use_sim_time"})
        for n, defaults in (("mpc", Settings()), ("task", TaskSettings()))
    )
    assert mpc.reference.cruise_speed > 1.5
    assert task.datum == mpc.mission.datum
    given = yaml.safe_load(programs["navsat"].parameter_files[-1].read_text())
    latitude, longitude, _ = given["/**/navsat"]["ros__parameters"]["datum"]
    assert Datum.parse(task.datum) == Datum(latitude, longitude)
    assert origin().to_local(latitude, longitude) == pytest.approx((-532.0, 162.0), abs=1.0)


def test_a_task_takes_another_world_and_ground_truth(launch):
    world = "phase2_2023_wayfinding3"
    bringup = launch({"world": world}, platform="vrx", task="wayfinding", localization="False")
    assert bringup.includes[0].arguments["world"] == world
    assert set(by_name(bringup)) == {"mpc", "task"}
    assert not bringup.notices


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"task": "wayfinding"}, "task is for platform:=vrx"),
        ({"platform": "vrx", "task": "wayfinding", "wind": "3"}, "cannot be set in a task's"),
        ({"platform": "vrx", "task": "wayfinding", "pattern": "line"}, "has its own goals"),
        ({"platform": "vrx", "localization": "maybe"}, "must be true or false"),
        ({"platform": "vrx", "current": "0.2"}, "current is for platform:=sim or gazebo"),
        ({"platform": "vrx", "waves": "-1"}, r"waves\.height is '-1'"),
        ({"platform": "gazebo", "waves": "0.2"}, "waves is for platform:=sim or vrx"),
        ({"platform": "gazebo", "gazebo": "running"}, "starts its own world"),
        ({"platform": "gazebo", "params_file": "wamv"}, "has only the BlueBoat"),
    ],
)
def test_what_cannot_be_done_is_refused(launch, arguments, message):
    with pytest.raises(InputError, match=message):
        launch(**arguments)
