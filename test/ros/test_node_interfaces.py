"""References, outputs and live parameters of the installed node."""

from ros_harness import LATCHED, Probe

# isort: split
import math
import os
import struct
from functools import partial
from pathlib import Path as FilePath

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped, Vector3Stamped, WrenchStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from ros_boat import Boat, SteppedClock, displaced
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from asv_online_mpc import Controller
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.ros.messages import to_path
from asv_online_mpc.ros.path_bytes import MAX_POSES
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, specs


@pytest.fixture(scope="module")
def node():
    with Probe() as ros:
        yield Boat(SteppedClock(ros), {"vessel.mass": 28, "weights.thrust": "1e-3"})


@pytest.fixture
def boat(node):
    node.start_afresh()
    return node


def test_stamps_are_the_timing_and_the_outputs_agree(boat):
    ros = boat.ros
    shares = ros.listen("thrusters/normalized", Float64MultiArray)
    errors = ros.listen("mpc/tracking_error", Vector3Stamped)
    targets = ros.listen("mpc/target", PoseStamped)
    paths = ros.listen("mpc/predicted_path", Path)
    boat.sail_until(lambda: shares and errors and targets and paths)
    began = boat.clock.now
    boat.send_path([0, 100], began + np.array([0.0, 200.0]))
    boat.sail(4.0)
    boat.await_report()
    assert boat.position == pytest.approx(0.5 * (boat.clock.now - began), abs=0.05)
    assert list(shares[-1].data) == pytest.approx(np.array(boat.thrust) / 50.0, abs=0.02)
    assert math.hypot(errors[-1].vector.x, errors[-1].vector.y) < 0.05
    assert targets[-1].pose.position.x == pytest.approx(boat.position.real, abs=0.15)
    assert paths[-1].header.frame_id == "map"
    assert paths[-1].poses[-1].pose.position.x > boat.position.real + 1.0
    assert float(boat.value("error_m")) < 0.05
    assert float(boat.value("solve_time_ms")) > 0.0
    assert (boat.value("min_force_n"), boat.value("max_force_n")) == ("-26", "50")


def test_it_goes_to_a_goal_and_holds(boat):
    boat.send_goal(2.0, 0.5, yaw=0.3)
    boat.reach("tracking")
    boat.reach("holding")
    boat.sail(1.0)
    assert boat.position == pytest.approx(2.0 + 0.5j, abs=0.1)


@pytest.mark.parametrize("reliability", ["RELIABLE", "BEST_EFFORT"])
@pytest.mark.parametrize("durability", ["VOLATILE", "TRANSIENT_LOCAL"])
def test_any_publisher_of_a_reference_is_heard(boat, reliability, durability):
    qos = QoSProfile(
        depth=1, reliability=ReliabilityPolicy[reliability], durability=DurabilityPolicy[durability]
    )
    publisher = boat.ros.talk("reference", Path, qos)
    path = to_path(0.0, "map", np.array([0, 20j]))
    boat.sail_until(lambda: publisher.publish(path) or boat.value("state") == "tracking")
    boat.ros.destroy_publisher(publisher)


def serialised_line(count):
    """Return a Path of `count` poses 0.1 m apart; making it from messages takes many seconds."""
    one = serialize_message(to_path(0.0, "map", np.zeros(1, dtype=complex)))
    pose = np.dtype([("header", "S16"), ("values", "<f8", 7)])
    poses = np.zeros(count - 1, pose)
    poses["header"] = struct.pack("<iII4s", 0, 0, 4, b"map")
    poses["values"][:, 0], poses["values"][:, 6] = 0.1 * np.arange(1, count), 1.0
    return one[:20] + struct.pack("<I", count) + one[24:100] + poses.tobytes()


def cpu_seconds(process):
    fields = FilePath(f"/proc/{process.pid}/task/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def test_a_100_000_pose_reference_does_not_starve_the_loop(boat):
    publisher = boat.ros.talk("reference", Path, subscriptions=2)
    publisher.publish(serialised_line(100_000))
    spent = []  # the loop's own processor time, which other load does not stretch
    boat.sail_until(lambda: spent.append(cpu_seconds(boat.process)) or boat.position.real > 1)
    assert np.diff(spent).max() < 0.5
    boat.ros.destroy_publisher(publisher)


def test_bad_references_are_refused_and_the_present_one_kept(boat):
    boat.get_under_way()
    seen, publisher = len(boat.reports), boat.ros.talk("reference", Path, subscriptions=2)

    def refused(words):
        boat.clock.step()
        boat.ros.spin(0.05)  # or the boat could reach its end while a long message is resent
        return words in boat.value("refusal") and words in boat.process.log

    for words, message in {
        "empty": Path(),
        "is not finite": to_path(0.0, "map", np.array([0, math.nan])),
        "over the limit of 200,000": serialised_line(MAX_POSES + 1),
        "reference.max_lead_in": to_path(0.0, "map", np.array([5e3, 6e3 + 0j])),
    }.items():
        publisher.publish(message)
        boat.ros.wait_for(partial(refused, words), words)
    assert boat.states_since(seen) == {"tracking"}
    assert abs(boat.position.imag) < 0.01
    boat.ros.destroy_publisher(publisher)


def test_every_setting_is_described_for_rqt(node):
    known = specs(Settings())
    response = node.ros.call("mpc/describe_parameters", DescribeParameters, names=list(known))
    for spec, descriptor in zip(known.values(), response.descriptors, strict=True):
        assert spec.description in descriptor.description
        assert spec.unit in descriptor.description
        assert descriptor.read_only != spec.live
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        expected = [(*spec.limits, 0)] if len(set(spec.limits or ())) == 2 else []
        assert [(r.from_value, r.to_value, r.step) for r in ranges] == expected


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("vessel.mass", -1.0, "must be a number from 0.5"),
        ("vessel.mass", math.nan, "vessel.mass is nan"),
        ("vessel.mass", "heavy", "vessel.mass is 'heavy'"),
        ("estimator.type", "magic", "one of fourier"),
        ("mpc.steps", 40, "read-only"),
    ],
)
def test_a_bad_change_is_refused_and_logged(node, name, value, words):
    before = node.ros.parameter_of("mpc", name)
    result = node.ros.set_parameter_of("mpc", name, value)
    assert not result.successful
    assert words in result.reason
    assert words in node.process.log
    assert node.ros.parameter_of("mpc", name) == before


def test_a_change_takes_effect_under_way(boat):
    boat.get_under_way()
    seen = len(boat.reports)
    assert min(boat.thrust) > 5.0
    boat.change("thrusters.max_force", 5)
    boat.sail(0.5)
    assert max(boat.thrust) <= 5.0
    boat.await_report()
    assert boat.value("max_force_n") == "5"
    assert boat.states_since(seen) <= {"tracking", "behind"}


def test_the_baselines_can_be_chosen_under_way(boat):
    boat.get_under_way()
    seen = len(boat.reports)
    for name, other, default in [
        ("estimator.type", "l1", "fourier"),
        ("estimator.update", "gradient", "kalman"),
        ("controller.type", "pid", "mpc"),
    ]:
        for value in (other, default):
            boat.change(name, value)
            boat.sail(0.2)
    boat.await_report()
    assert boat.states_since(seen) == {"tracking"}
    assert abs(boat.position.imag) < 0.05


def test_what_is_learned_outlasts_a_change_but_not_the_reset_service(node):
    def force():
        return complex(wrenches[-1].wrench.force.x, wrenches[-1].wrench.force.y)

    wrenches = node.ros.listen("mpc/learned_wrench", WrenchStamped)
    node.start_afresh({"wind.speed": 4.0, "wind.direction": math.pi})
    node.sail(3.0)
    node.sail_until(lambda: wrenches)
    learned = force()
    assert learned.real < -2.0
    assert wrenches[-1].header.frame_id == "map"
    node.change("weights.cross_track", 2.0)
    node.sail(0.1)
    assert force() == pytest.approx(learned, rel=0.2)
    node.enable(False)  # so that it does not begin to learn again
    assert node.ros.call("mpc/reset_learning", Trigger).success
    node.sail_until(lambda: force() == 0.0, 0.5)


def test_a_dump_loads_back(node, tmp_path):
    ros, tree = node.ros, {}
    node.change("weights.thrust_rate", 2e-5)
    names = ros.call("mpc/list_parameters", ListParameters).result.names
    values = ros.call("mpc/get_parameters", GetParameters, names=names).values
    for name, value in zip(names, map(parameter_value_to_python, values), strict=True):
        assert ros.set_parameter_of("mpc", name, value).successful or "type_description" in name
        *groups, leaf = name.split(".")  # nested, as `ros2 param dump` writes them
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[leaf] = value
    dump = tmp_path / "dump.yaml"
    dump.write_text(yaml.dump({"/copy/mpc": {"ros__parameters": tree}}))

    assert Controller.from_config(dump).settings.weights.thrust_rate == 2e-5
    ros.start("mpc_node", namespace="/copy", files=[dump])
    assert ros.parameter_of("/copy/mpc", "weights.thrust_rate") == 2e-5


def test_the_route_and_the_progress_are_published(boat):
    boat.get_under_way()
    routes = boat.ros.listen("mpc/route", Path, LATCHED)  # a late subscriber gets it too
    boat.ros.wait_for(lambda: routes and routes[-1].poses[-1].pose.position.x > 99.9, "the route")
    assert routes[-1].header.frame_id == "map"
    boat.sensor = lambda state: boat.send_odometry(displaced(state, 0.0, 0.4))
    boat.sail(0.6)
    boat.await_report()
    assert float(boat.value("cross_track_m")) == pytest.approx(0.4, abs=0.15)
    assert float(boat.value("distance_left_m")) == pytest.approx(100 - boat.position.real, abs=1)
    assert float(boat.value("time_left_s")) == pytest.approx(100, abs=8)
    assert boat.value("waypoint") == ""


def test_a_reference_without_a_transform_is_refused_and_the_present_one_kept(boat):
    boat.get_under_way()
    boat.send_goal(0.0, 50.0, frame="moon")
    boat.ros.wait_for(lambda: "it is in 'moon'" in boat.value("refusal"), "the refusal")
    assert "tf2" in boat.value("refusal")
    boat.sail(0.5)
    assert boat.value("state") == "tracking"
    assert abs(boat.position.imag) < 0.05


def test_a_saved_calibration_loads_and_never_replaces_a_file(boat):
    boat.change("vessel.mass", 31.0)
    boat.get_under_way()
    boat.enable(False)
    boat.sail(0.1)
    boat.await_report()
    first, second = (boat.ros.call("mpc/save_calibration", Trigger) for _ in range(2))
    assert first.success
    assert first.message != second.message
    assert "start_enabled" not in FilePath(first.message).read_text()
    saved = flatten(Controller.from_config(first.message).settings)
    assert saved["vessel.mass"] == 31.0
    for pair in boat.reports[-1].values:
        if pair.key.startswith("calibration."):
            assert saved[pair.key] == pytest.approx(float(pair.value), rel=1e-3)


def test_rviz_shows_topics_that_the_node_has(node):
    manager = yaml.safe_load((share_directory() / "rviz/mpc.rviz").read_text())
    manager = manager["Visualization Manager"]
    shown = [item for item in manager["Displays"] + manager["Tools"] if "Topic" in item]
    assert len(shown) == 8
    for item in shown:
        topic = "/" + item["Topic"]["Value"]
        types = node.ros.wait_for(lambda topic=topic: node.ros.topics_of("mpc").get(topic), topic)
        kind = item["Class"].rpartition("/")[2].replace("SetGoal", "Pose")
        assert types[0].removesuffix("Stamped").endswith(kind)
