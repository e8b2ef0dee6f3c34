"""The models, held against VRX's force laws and launch code. VRX cannot be installed for a test."""

import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import xacro
import yaml
from scipy.optimize import brentq

from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.gazebo import worlds
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import flatten

FOLDER = share_directory() / "vrx"
PRESET = load_settings("blueboat")
WORLD = ElementTree.parse(FOLDER / f"{worlds.VRX_WORLD}.sdf").find("world")
STEP = float(WORLD.findtext("physics/max_step_size"))
DENSITY, GRAVITY = 997.7735, 9.8  # the defaults of vrx::Surface and of Gazebo
# The tags of vrx::SimpleHydrodynamics: added mass, linear damping, quadratic damping.
AXES = {
    "surge": ("xDotU", "xU", "xUU"),
    "sway": ("yDotV", "yV", "yVV"),
    "heave": ("zDotW", "zW", "zWW"),
    "roll": ("kDotP", "kP", "kPP"),
    "pitch": ("mDotQ", "mQ", "mQQ"),
    "yaw": ("nDotR", "nR", "nRR"),
}


@pytest.fixture(scope="module")
def boat():
    """Expand the model with the arguments that VRX gives it."""
    given = {"namespace": "wamv", "locked": "true", "vrx_sensors_enabled": "true"}
    document = xacro.process_file(str(FOLDER / "blueboat.urdf.xacro"), mappings=given)
    return ElementTree.fromstring(document.toxml())


def plugins(model, name):
    return model.findall(f".//plugin[@name='{name}']")


def numbers(text):
    return [float(word) for word in text.split()]


def rigid(boat):
    """Return the mass or moment of inertia on each axis."""
    mass = sum(float(element.get("value")) for element in boat.iter("mass"))
    inertia = boat.find("link/inertial/inertia")
    moments = [float(inertia.get(name)) for name in ("ixx", "iyy", "izz")]
    return dict(zip(AXES, [mass] * 3 + moments, strict=True))


def coefficients(boat, axis):
    (water,) = plugins(boat, "vrx::SimpleHydrodynamics")
    return [float(water.findtext(tag)) for tag in AXES[axis]]


def buoyancy(boat, height, roll=0.0, pitch=0.0):
    """Return the lift, and its roll and pitch moments, by the formula of vrx::Surface."""
    total = np.zeros(3)
    for hull in plugins(boat, "vrx::Surface"):
        radius, points = float(hull.findtext("hull_radius")), hull.findall("points/point")
        for x, y, z in (numbers(point.text) for point in points):
            depth = min(max(-(height + z + roll * y - pitch * x), 0.0), radius)
            area = radius**2 * math.acos(1 - depth / radius)
            area -= (radius - depth) * math.sqrt(2 * radius * depth - depth**2)
            lift = DENSITY * GRAVITY * area * float(hull.findtext("hull_length")) / len(points)
            total += lift * np.array([1.0, y - roll * z, -x - pitch * z])
    return total


def test_mass_damping_and_thrusters_are_the_presets(boat):
    vessel, thrusters = flatten(PRESET.vessel), PRESET.thrusters
    assert rigid(boat)["surge"] == pytest.approx(28.0) == vessel["mass"]
    for axis in AXES:
        added, linear, quadratic = coefficients(boat, axis)
        with_speed = 0.5 * vessel.get(f"speed_damping.{axis}", 0.0)
        assert rigid(boat)[axis] == pytest.approx(vessel.get(f"inertia.{axis}", vessel["mass"]))
        assert added == pytest.approx(min(vessel[f"added_mass.{axis}"], 0.8 * rigid(boat)[axis]))
        assert linear == pytest.approx(vessel[f"linear_damping.{axis}"] + with_speed)
        assert quadratic == vessel[f"quadratic_damping.{axis}"]
    for thruster, side in zip(plugins(boat, "gz::sim::systems::Thruster"), (1, -1), strict=True):
        joint = boat.find(f"joint[@name='{thruster.findtext('joint_name')}']")
        assert numbers(joint.find("origin").get("xyz"))[1] == side * thrusters.half_spacing
        assert (joint.get("type"), joint.find("axis").get("xyz")) == ("continuous", "1 0 0")
        assert float(thruster.findtext("min_thrust_cmd")) == thrusters.min_force
        assert float(thruster.findtext("max_thrust_cmd")) == thrusters.max_force


def test_gazebo_accepts_the_inertia(boat):
    smallest, middle, largest = sorted(rigid(boat)[axis] for axis in ("roll", "pitch", "yaw"))
    assert smallest + middle >= largest


def test_it_floats_level_and_rights_itself(boat):
    weight = GRAVITY * rigid(boat)["heave"]
    assert buoyancy(boat, -1.0)[0] > 1.5 * weight
    height = brentq(lambda z: buoyancy(boat, z)[0] - weight, -1.0, 1.0)
    assert abs(height) < 0.01  # so it is spawned at rest
    assert buoyancy(boat, height)[1:] == pytest.approx([0.0, 0.0], abs=1e-9)
    assert buoyancy(boat, height, roll=0.1)[1] < 0.0
    full_ahead = 2 * PRESET.thrusters.max_force * numbers(boat.find("joint/origin").get("xyz"))[2]
    assert buoyancy(boat, height, pitch=math.radians(-3))[2] > abs(full_ahead)


@pytest.mark.parametrize("axis", AXES)
def test_vrxs_explicit_step_is_stable(boat, axis):
    added, linear, quadratic = coefficients(boat, axis)
    nudge = {"heave": (1e-4, 0, 0), "roll": (0, 1e-4, 0), "pitch": (0, 0, 1e-4)}.get(axis)
    spring = 0.0 if nudge is None else (buoyancy(boat, 0) - buoyancy(boat, *nudge)) @ nudge / 1e-8

    def growth(added):
        """Position, velocity and last acceleration, linearised at a speed of 3."""
        acceleration = -np.array([spring, linear + 6 * quadratic, added]) / rigid(boat)[axis]
        velocity = np.array([0, 1, 0]) + STEP * acceleration
        step = [np.array([1, 0, 0]) + STEP * velocity, velocity, acceleration]
        return np.abs(np.linalg.eigvals(step)).max()

    assert growth(added) <= 1.0 + 1e-12
    assert growth(1.05 * rigid(boat)[axis]) > 1.01  # what the cap is for


def test_names_are_those_that_vrx_bridges(boat):
    base = f"{worlds.MODEL}/base_link"
    assert boat.find("link").get("name") == base == WORLD.findtext(".//wind_obj/link_name")
    assert {element.text for element in boat.iter("link_name")} == {base}
    thrusters = plugins(boat, "gz::sim::systems::Thruster")
    assert [[t.findtext(tag) for tag in ("name", "namespace", "topic")] for t in thrusters] == [
        [side, worlds.MODEL, f"thrusters/{side}/thrust"] for side in ("left", "right")
    ]
    (odometry,) = plugins(boat, "gz::sim::systems::OdometryPublisher")
    assert odometry.find("odom_topic") is None
    sensors = boat.findall(f"gazebo[@reference='{base}']/sensor")
    assert sorted(sensor.get("type") for sensor in sensors) == ["imu", "navsat"]
    assert all(sensor.find("topic") is None for sensor in sensors)
    assert boat.findtext(".//imu/orientation_reference_frame/localization") == "ENU"
    assert all(plugins(WORLD, f"gz::sim::systems::{name}") for name in ("Imu", "NavSat"))


def test_there_are_no_waves(boat):
    assert {hull.findtext("wavefield/wave/gain") for hull in plugins(boat, "vrx::Surface")} == {"0"}
    message = WORLD.find(".//message")
    assert message.get("topic") == boat.findtext(".//wavefield/topic")
    assert float(re.search(r'"gain".*double_value: (\S+)', message.text)[1]) == 0.0


def test_the_wamv_is_vrxs_own_with_ground_truth_on(tmp_path):
    stock = tmp_path / "urdf" / "wamv_gazebo.urdf.xacro"
    stock.parent.mkdir()
    stock.write_text(
        '<robot xmlns:xacro="http://ros.org/wiki/xacro">'
        '<xacro:arg name="ground_truth_enabled" default="false"/>'
        '<link name="$(arg ground_truth_enabled)"/></robot>'
    )
    wrapper = (FOLDER / "wamv.urdf.xacro").read_text().replace("$(find wamv_gazebo)", str(tmp_path))
    (tmp_path / "wamv.xacro").write_text(wrapper)
    document = xacro.process_file(str(tmp_path / "wamv.xacro"))
    assert ElementTree.fromstring(document.toxml()).find("link").get("name").lower() == "true"


def test_localization_shares_the_ground_truths_frame(boat):
    file = yaml.safe_load((FOLDER / "localization.yaml").read_text())
    ekf, navsat = (file[f"/**/{name}"]["ros__parameters"] for name in ("ekf", "navsat"))
    assert navsat["wait_for_datum"]
    assert ekf["world_frame"] == ekf["odom_frame"] == boat.findtext(".//odom_frame")
    assert ekf["base_link_frame"] == f"{worlds.MODEL}/{boat.find('link').get('name')}"
    assert np.flatnonzero(ekf["odom0_config"]).tolist() == [0, 1, 2]
    assert np.flatnonzero(ekf["imu0_config"]).tolist() == [3, 4, 5, 9, 10]
    noise = ekf["process_noise_covariance"]
    assert all(type(value) is float for value in noise)  # ROS refuses a mixed list
    assert np.linalg.eigvalsh(np.reshape(noise, (15, 15))).min() > 0.0
