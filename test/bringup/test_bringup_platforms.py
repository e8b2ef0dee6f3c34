"""What the launch file starts, checked as data."""

import ast
import importlib
import importlib.metadata
import math
import re
import sys
from xml.etree import ElementTree

import pytest
import yaml

from asv_online_mpc import InputError
from asv_online_mpc.bringup.arguments import VRX_ARGUMENTS, Arguments, check_spelling, is_included
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import PACKAGE
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.missions.reader import read_fence
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.settings.pattern import PatternSettings
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import flatten, specs, updated
from asv_online_mpc.settings.simulator_node import SimulatorSettings

SHARE = share_directory()
BOAT = {"platform": "blueboat", "connection": "udpin:127.0.0.1:14660"}
SETTINGS = {
    "mpc": Settings(),
    "simulator": SimulatorSettings(),
    "pattern": PatternSettings(),
    "bridge": BridgeSettings(),
    "recorder": RecorderSettings(),
}


@pytest.fixture
def launch(tmp_path):
    return lambda **arguments: describe(updated(Arguments(), arguments), tmp_path)


@pytest.fixture
def nodes(launch):
    return lambda **arguments: {program.name: program for program in launch(**arguments).programs}


@pytest.fixture
def params(tmp_path):
    def write(**sections):
        sections = {"mpc": {"format_version": 1}, **sections}
        path = tmp_path / "boat.yaml"
        path.write_text("".join(format_parameters(v, node) for node, v in sections.items()))
        return str(path)

    return write


@pytest.fixture
def mission(tmp_path):
    path = tmp_path / "mission.csv"
    path.write_text("latitude,longitude\n-33.7240,150.6800\n-33.7238,150.6800\n")
    return str(path)


@pytest.mark.parametrize(
    ("arguments", "helpers"),
    [
        ({"platform": "sim"}, {"simulator"}),
        ({"platform": "vrx"}, set()),
        ({"platform": "vrx", "localization": "true", "params_file": "wamv"}, {"ekf", "navsat"}),
        (BOAT, {"bridge"}),
    ],
)
def test_everything_that_is_named_exists(nodes, arguments, helpers):
    programs = nodes(**arguments, pattern="lawnmower", record="true", rviz="true")
    assert set(programs) == {"mpc", "pattern", "recorder", "rviz", *helpers}
    installed = {point.name for point in importlib.metadata.distribution(PACKAGE).entry_points}
    for name, program in programs.items():
        values = {key: v for key, v in program.parameters.items() if key != "use_sim_time"}
        if program.package == PACKAGE:
            assert program.executable in installed
            settings = flatten(updated(SETTINGS[name], values))
            # rclpy refuses 28 for 28.0, and launch_ros refuses numpy's types.
            assert all(type(values[key]) is type(settings[key]) for key in values)
        for file in program.parameter_files[:1]:
            assert f"/**/{name}" in yaml.safe_load(file.read_text())
    assert (SHARE / programs["rviz"].arguments[-1]).is_file()


def test_the_launch_file_imports_what_exists():
    tree = ast.parse((SHARE / "launch" / "mpc.launch.py").read_text())
    imports = [n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and PACKAGE in n.module]
    assert imports
    for statement in imports:
        module = importlib.import_module(statement.module)
        assert all(hasattr(module, alias.name) for alias in statement.names)


def test_the_manual_lists_every_argument():
    manual = (SHARE / "docs" / "install.md").read_text()
    assert set(specs(Arguments())) <= set(re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE))


def test_a_simulated_boat_sails_a_zigzag_unasked(nodes):
    for platform in ("sim", "vrx"):
        programs = nodes(platform=platform)
        assert programs["mpc"].parameters["start_enabled"] is True
        assert programs["mpc"].parameters["use_sim_time"] is True
        assert "pattern" in programs
    assert "pattern" not in nodes(pattern="none")


def test_a_real_boat_does_nothing_unasked_whatever_its_file_says(nodes, params):
    dumped_in_simulation = {"start_enabled": True, "use_sim_time": True}
    programs = nodes(**BOAT, params_file=params(mpc=dumped_in_simulation, pattern={"name": "line"}))
    assert set(programs) == {"mpc", "bridge"}
    assert programs["mpc"].parameters["start_enabled"] is False
    assert not any(program.parameters["use_sim_time"] for program in programs.values())


def test_only_the_controller_and_its_platform_end_the_launch(nodes):
    programs = nodes(**BOAT, record="true", rviz="true", pattern="line")
    assert {name for name, program in programs.items() if program.vital} == {"mpc", "bridge"}


def test_the_simulator_takes_the_files_boat_and_its_own_section(nodes, params):
    file = params(
        mpc={"vessel.mass": 40, "controller.rate": 25},
        simulator={"wind.speed": 1, "current.speed": 0.2, "thrusters.delay": 0.3},
    )
    programs = nodes(params_file=file, wind="3")
    expected = {"vessel.mass": 40, "rate": 25, "wind.speed": 3, "current.speed": 0.2}
    assert expected.items() <= programs["simulator"].parameters.items()
    assert programs["simulator"].parameters["thrusters.delay"] == 0.3
    assert "thrusters.delay" not in programs["mpc"].parameters


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_ros_would_refuse_reaches_the_node_typed(nodes, tmp_path, encoding):
    path = tmp_path / "saved.yaml"
    text = "mpc:\r\n  ros__parameters:\r\n    vessel: {mass: 28}\r\n    weights.thrust: 1e-4\r\n"
    path.write_bytes(text.encode(encoding))
    values = nodes(params_file=str(path), namespace="a/b")["mpc"].parameters
    assert (repr(values["vessel.mass"]), values["weights.thrust"]) == ("28.0", 1e-4)


def test_a_simulated_mission_starts_at_its_first_waypoint(nodes, mission):
    programs = nodes(mission=mission)
    assert "pattern" not in programs
    assert Datum.parse(programs["mpc"].parameters["mission.datum"]) == Datum(-33.724, 150.68)
    start = nodes(mission=mission, datum="-33.7250,150.68")["simulator"].parameters
    assert (start["start.east"], start["start.north"]) == pytest.approx((0.0, 110.9), abs=0.1)
    assert start["start.yaw"] == pytest.approx(math.pi / 2, abs=0.01)


def test_a_real_boat_takes_its_autopilots_origin_unless_told_otherwise(nodes, mission, params):
    def datum(**arguments):
        return nodes(**BOAT, mission=mission, **arguments)["mpc"].parameters["mission.datum"]

    stated = {"mission.datum": "-33.7,150.7"}
    assert datum() == datum(params_file=params(mpc=stated)) == ""
    assert datum(datum="-33.7,150.7") == "-33.7,150.7"
    own_odometry = params(mpc=stated, bridge={"odometry.enabled": False})
    assert datum(params_file=own_odometry) == "-33.7,150.7"


def test_a_datum_in_place_of_the_autopilots_origin_is_warned_of(launch):
    assert "its fence are moved" in launch(**BOAT, datum="-33.7,150.7").notices[-1]
    assert len(launch(**BOAT).notices) == 1


def test_vrx_places_a_mission_from_the_worlds_origin(launch, mission):
    bringup = launch(platform="vrx", mission=mission)
    datum = Datum.parse(bringup.programs[0].parameters["mission.datum"])
    assert datum == Datum(-33.724223, 150.679736)
    spawn = bringup.includes[1].arguments
    assert (float(spawn["x"]), float(spawn["y"])) == pytest.approx((24.5, 24.7), abs=0.1)


def test_vrx_gets_the_wind_in_a_world_named_like_its_file(launch, params, tmp_path):
    file = params(simulator={"wind.direction": 0.5, "current.speed": 0.4})
    bringup = launch(platform="vrx", wind="3", params_file=file, gazebo="headless")
    environment, spawn = (include.arguments for include in bringup.includes)
    world = ElementTree.parse(environment["world"]).find("world")
    assert environment == {"world": str(tmp_path / f"{world.get('name')}.sdf"), "headless": "True"}
    assert spawn["world"] == world.get("name")
    assert float(world.findtext(".//wind_mean_velocity")) == 3.0
    assert float(world.findtext(".//wind_direction")) == pytest.approx(28.648, abs=1e-3)
    assert float(world.findtext(".//var_wind_gain_constants")) == 0.0
    assert "current.speed has no effect in VRX" in bringup.notices


@pytest.mark.parametrize(("preset", "boat"), [("paper", "blueboat"), ("wamv", "wamv")])
def test_vrx_spawns_the_boat_that_the_parameters_describe(launch, preset, boat):
    spawn = launch(platform="vrx", params_file=preset).includes[1].arguments
    assert spawn["urdf"] == str(SHARE / "vrx" / f"{boat}.urdf.xacro")
    assert (SHARE / spawn["urdf"]).is_file()
    assert spawn["name"] == "wamv"


def test_vrx_topics_are_reached_from_any_namespace(launch, nodes):
    assert nodes(platform="vrx", namespace="mine")["mpc"].remappings == {
        "odometry": "/wamv/sensors/position/ground_truth_odometry",
        "thrusters/left/thrust": "/wamv/thrusters/left/thrust",
        "thrusters/right/thrust": "/wamv/thrusters/right/thrust",
    }
    fused = nodes(platform="vrx", localization="true")
    assert fused["mpc"].remappings["odometry"] == "odometry/filtered"
    assert fused["ekf"].remappings["imu"] == "/wamv/sensors/imu/imu/data"
    assert fused["navsat"].remappings["gps/fix"] == "/wamv/sensors/gps/gps/fix"
    assert fused["ekf"].parameters["use_sim_time"] is True
    assert not launch(platform="vrx", gazebo="running").includes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"platform": "boat"}, "platform is 'boat', but must be one of sim, gazebo, vrx"),
        ({"platform": "blueboat"}, "needs connection:="),
        ({**BOAT, "connection": "127.0.0.1:14660"}, "must be udpin:HOST:PORT"),
        ({"connection": BOAT["connection"]}, "connection is for platform:=blueboat"),
        ({**BOAT, "wind": "3"}, "wind is for platform:=sim or gazebo or vrx"),
        ({"localization": "true"}, "localization is for platform:=vrx"),
        ({"wind": "gale"}, "wind.speed is 'gale', but must be a number from 0"),
        ({"record": "maybe"}, "record is 'maybe', but must be true or false"),
        ({"namespace": "my-boat"}, "namespace is 'my-boat'"),
        ({"params_file": "bluboat"}, "neither a file nor a preset"),
        ({"mission": "nowhere.plan"}, "nowhere.plan: No such file"),
        ({"datum": "north"}, "datum is 'north'"),
        ({"platform": "vrx", "datum": "48,2"}, "in VRX it is the world's origin"),
        ({"platform": "vrx", "gazebo": "running", "wind": "1"}, "already running"),
    ],
)
def test_bad_arguments_are_named(launch, arguments, message):
    with pytest.raises(InputError, match=message):
        launch(**arguments)


def test_a_pattern_and_a_mission_are_refused_together(launch, mission):
    with pytest.raises(InputError, match="not both"):
        launch(pattern="zigzag", mission=mission)


def test_a_misspelt_setting_of_a_helper_is_refused_with_its_line(launch, params):
    with pytest.raises(InputError, match=r"line 6: wind\.sped is not a setting"):
        launch(params_file=params(simulator={"wind.sped": 3}))


@pytest.mark.parametrize("word", ["platfrom", "Platform", "param_file", "params", "name_space"])
def test_a_misspelt_argument_is_refused_unless_another_file_may_own_it(word):
    assert check_spelling(["platform", "use_sim_time", "world", "name"], included=False) == []
    with pytest.raises(InputError, match=f"{word} is not an argument; did you mean"):
        check_spelling([word], included=False)
    assert f"{word} is not an argument" in check_spelling([word], included=True)[0]


def test_the_arguments_of_nav2s_bringup_are_not_misspellings():
    names = ["use_namespace", "slam_params_file", "use_localization", "use_rviz", "map", "slam"]
    assert check_spelling(names, included=True) == []
    assert "did you mean namespace?" in check_spelling(names, included=False)[0]


@pytest.mark.parametrize(
    ("command", "included"),
    [
        ("ros2 launch asv_online_mpc mpc.launch.py wind:=3", False),
        (f"ros2 launch -d {SHARE}/launch/mpc.launch.py", False),
        ("ros2 launch my_boat mpc.launch.py", True),
        ("ros2 launch my_boat all.launch.py inner:=mpc.launch.py", True),
    ],
)
def test_the_command_shows_whether_another_file_includes_ours(command, included):
    assert is_included(command.split(), SHARE / "launch" / "mpc.launch.py") is included


def test_a_running_vrx_is_steered_as_its_wamv_unless_a_file_says_otherwise(launch):
    stock = launch(platform="vrx", gazebo="running")
    assert stock.programs[0].parameters["vessel.mass"] > 200
    assert "params_file:=wamv" in stock.notices[0]
    light = launch(platform="vrx", gazebo="running", params_file="blueboat")
    assert light.programs[0].parameters["vessel.mass"] < 50
    assert "far too light" in light.notices[0]


def test_vrxs_own_arguments_are_followed_or_named(tmp_path):
    others = {"headless": "True", "world": "sydney_regatta", "paused": "True"}
    bringup = describe(Arguments(platform="vrx"), tmp_path, others)
    assert bringup.includes[0].arguments["headless"] == "True"
    assert [n.split()[0] for n in bringup.notices if "not used" in n] == ["world:=sydney_regatta"]
    set_by_us = {name for include in bringup.includes for name in include.arguments}
    assert set_by_us - set(VRX_ARGUMENTS) == {"bridge_competition_topics"}
    assert not describe(Arguments(), tmp_path, others).notices


def test_a_fence_and_a_crs_are_checked_and_passed_on(nodes, tmp_path):
    lines, fence = tmp_path / "lines.csv", tmp_path / "fence.csv"
    lines.write_text("easting,northing\n500010,6000010\n500040,6000010")
    fence.write_text("easting,northing\n500000,6000000\n500090,6000000\n500000,6000090")
    given = {"mission": str(lines), "fence": str(fence), "crs": "EPSG:32632", "resume": "true"}
    values = nodes(**given)["mpc"].parameters
    assert (values["mission.fence"], values["mission.crs"]) == (str(fence), "EPSG:32632")
    assert values["mission.resume"] is True
    assert Datum.parse(values["mission.datum"]).longitude == pytest.approx(9.0, abs=1e-3)
    alone = nodes(fence=str(fence), crs="EPSG:32632")["mpc"].parameters
    assert read_fence(fence, "32632").place(Datum.parse(alone["mission.datum"])).contains(0, 0)
    with pytest.raises(InputError, match=r"nowhere\.kml: No such file"):
        nodes(fence="nowhere.kml")


def test_the_autopilots_mission_is_downloaded_and_needs_an_autopilot(nodes):
    programs = nodes(**BOAT, mission="autopilot")
    assert programs["bridge"].parameters["download_mission"] is True
    assert programs["mpc"].parameters["mission.file"] == "autopilot"
    with pytest.raises(InputError, match="is for platform:=blueboat or sitl"):
        nodes(mission="autopilot")


def test_sitl_is_a_blueboat_on_loopback_whose_home_is_the_first_waypoint(nodes, mission):
    programs = nodes(platform="sitl", ardurover=sys.executable, mission=mission, wind="2")
    assert set(programs) == {"mpc", "bridge", "sitl"}
    assert programs["bridge"].parameters["connection"].startswith("udpin:127.0.0.1:")
    world = programs["sitl"].parameters
    assert (Datum.parse(world["rover.home"]), world["wind.speed"]) == (Datum(-33.724, 150.68), 2)
    placed = nodes(platform="sitl", ardurover=sys.executable, datum="48,2")
    assert placed["sitl"].parameters["rover.home"] == "48,2"
    expected = {"mission.datum": "", "start_enabled": False, "use_sim_time": False}
    assert expected.items() <= placed["mpc"].parameters.items()
    with pytest.raises(InputError, match="needs ardurover:="):
        nodes(platform="sitl")
