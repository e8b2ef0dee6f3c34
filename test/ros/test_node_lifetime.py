"""What takes a node of its own: starting, stopping, missions and other boats."""

from ros_harness import LATCHED, PATIENCE, Probe

# isort: split
import json
import math
import signal
from functools import partial

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import qos_profile_sensor_data
from ros_boat import Boat, SteppedClock, displaced
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import NavSatFix, PointCloud2
from std_msgs.msg import Bool

from asv_online_mpc.ros.messages import state_to_odometry, to_path, to_vector

METRE = 1 / 111_200  # degrees of latitude, about


@pytest.fixture
def ros():
    with Probe() as probe:
        yield probe


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"vesel.mass": 30.0}, "vesel.mass is not a setting; did you mean vessel.mass"),
        ({"vessel.mass": True}, "vessel.mass is True, but must be a number from 0.5"),
        ({"controller.rate": 0}, "controller.rate is 0, but must be a number from 10 to 200 Hz"),
        ({"estimator.gradient.features": "missing.npz"}, "missing.npz"),
        ({"mission.file": "missing.plan"}, "missing.plan: No such file"),
    ],
)
def test_a_bad_start_is_refused_without_a_traceback(ros, parameters, words):
    node = ros.start("mpc_node", parameters)
    assert node.wait(PATIENCE) == 2
    assert words in node.log
    assert "Traceback" not in node.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
def test_a_signal_leaves_zero_thrust(ros, number):
    boat = Boat(SteppedClock(ros), {"start_enabled": True})
    boat.get_under_way()
    assert not boat.stopped
    if number == signal.SIGINT:  # in the middle of a solve
        boat.switch_on("ctrl-c")
        boat.clock.tick()
    else:
        boat.process.send_signal(number)
    boat.left[:] = boat.right[:] = []
    ros.wait_for(lambda: boat.reason == f"shut down: {number.name}", "the last report")
    assert boat.process.wait(PATIENCE) == 0
    ros.wait_for(lambda: min(len(boat.left), len(boat.right)) > 5, "the last thrusts")
    assert not any(thrust.data for thrust in boat.left + boat.right)
    assert "Traceback" not in boat.process.log
    assert "solver failed" not in boat.process.log


def test_failed_solves_and_exceptions_need_enabling(ros):
    boat = Boat(SteppedClock(ros), {"start_enabled": True})
    boat.get_under_way()
    for switch, state in {"solver": "solver failed", "callback": "internal error"}.items():
        with boat.switched_on(switch):
            boat.expect_stop(state, "injected")
        boat.expect_latch(state)
    assert "ZeroDivisionError" in boat.process.log


def test_the_boat_does_not_surge_off_when_the_operator_returns_to_manual(ros):
    def bridge(applied):
        def sense(state):
            boat.send_odometry(state)
            boat.publish("thrusters/applied", Bool(data=applied))

        return sense

    boat = Boat(SteppedClock(ros), {"start_enabled": True})
    boat.sensor = bridge(False)
    boat.reach("standing by")
    boat.change("thrusters.time_constant", 0.0)  # as in a dump made in VRX
    boat.sail_until(lambda: "thrusters are given no lag" in boat.process.log)
    assert "time_constant" in ros.wait_for(lambda: boat.values.get("finding.no_thruster_lag"))
    boat.change("thrusters.time_constant", 0.15)
    boat.sensor = bridge(True)
    boat.get_under_way()
    boat.sensor = bridge(False)
    boat.expect_stop("taken over", "the operator")
    boat.sensor = bridge(True)
    boat.expect_latch("taken over")
    boat.sensor = boat.send_odometry
    boat.sail_until(lambda: boat.stopped, 1.2)
    boat.expect_stop("bridge silent", "thrusters/applied")


def test_two_boats_with_different_inputs_and_references_latched_before_they_started(ros):
    for name, end in {"one": 3 + 1j, "two": -1 + 3j}.items():
        path = to_path(0.0, "map", np.array([0, end]))
        ros.create_publisher(Path, f"/{name}/reference", LATCHED).publish(path)
    clock = SteppedClock(ros)
    one = Boat(clock, namespace="/one")
    two = Boat(clock, {"odometry.twist_frame": "world"}, {"start.yaw": 1.2}, "/two")

    def pose_and_world_twist_without_rates(state):
        odometry = state_to_odometry(state)
        twist = TwistStamped(header=odometry.header)
        velocity = Rotation.from_quat(state.orientation).apply(state.linear_velocity)
        twist.twist.linear = to_vector(velocity)
        two.publish("pose", PoseStamped(header=odometry.header, pose=odometry.pose.pose))
        two.publish("twist", twist)

    best_effort = ros.talk("/one/odometry", Odometry, qos_profile_sensor_data)
    one.sensor = lambda state: best_effort.publish(state_to_odometry(state))
    two.sensor = pose_and_world_twist_without_rates
    two.enable()
    two.sail_until(lambda: abs(two.position) > 0.3)
    assert one.stopped
    one.enable()
    one.sail_until(lambda: one.value("state") == two.value("state") == "holding")
    one.sail(2.0)  # it says so as its target arrives, and the boat may be just behind
    assert one.position == pytest.approx(3 + 1j, abs=0.1)
    assert two.position == pytest.approx(-1 + 3j, abs=0.1)


def test_a_mission_waits_for_its_origin_and_keeps_to_its_fence(ros, tmp_path):
    corners = [[48 + n * METRE, -3 + e * METRE] for n, e in ((-5, -9), (-5, 9), (30, 9), (30, -9))]
    items = [
        {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0, latitude, -3, 0]}
        for latitude in (48 + 2 * METRE, 48 + 25 * METRE)
    ]
    fence = {"polygons": [{"inclusion": True, "polygon": corners}], "circles": [], "version": 2}
    plan = {"fileType": "Plan", "version": 1, "mission": {"items": items}, "geoFence": fence}
    (tmp_path / "line.plan").write_text(json.dumps(plan))
    parameters = {"start_enabled": True, "mission.file": tmp_path / "line.plan"}
    boat = Boat(SteppedClock(ros), parameters, {"start.yaw": 1.57})

    def outside(state):
        boat.send_odometry(displaced(state, 10, 0))

    boat.sensor = outside
    boat.reach("no origin")
    origin = NavSatFix(latitude=48.0, longitude=-3.0)
    boat.sail_until(lambda: boat.publish("origin", origin) or boat.value("state") == "cannot start")
    assert "outside the fence" in boat.reason
    boat.sensor = boat.send_odometry
    boat.expect_latch("cannot start")
    boat.sail_until(lambda: boat.position.imag > 3.0)
    assert abs(boat.position.real) < 0.05
    boat.await_report()
    assert [boat.value(key) for key in ("waypoint", "last_waypoint")] == ["2", "2"]
    (dots,) = ros.wait_for(partial(list, ros.listen("mpc/fence", PointCloud2, LATCHED)), "a fence")
    east, north = np.frombuffer(dots.data, "<f4").reshape(-1, 4).T[:2]
    assert (north.min(), north.max(), east.max()) == pytest.approx((-5, 30, 6), abs=0.1)

    boat.sensor = outside
    boat.expect_stop("outside the fence", "10.0 m east")
    boat.sensor = boat.send_odometry
    boat.expect_latch("outside the fence")
    boat.publish("origin", NavSatFix(latitude=math.nan, longitude=-3.0))
    boat.expect_stop("no origin", "latitude nan")
    boat.publish("origin", origin)
    boat.expect_to_resume()
    boat.publish("origin", NavSatFix(latitude=math.nan, longitude=-3.0))  # it hides no move
    boat.publish("origin", NavSatFix(latitude=48.0 + METRE, longitude=-3.0))
    boat.expect_stop("origin moved", "by 1.00 m")


def test_it_starts_disabled_and_a_stated_datum_places_its_mission(ros, tmp_path):
    (tmp_path / "spot.csv").write_text(f"latitude,longitude\n{48 + 2 * METRE},-3\n")
    parameters = {"mission.file": tmp_path / "spot.csv", "mission.datum": "48,-3"}
    boat = Boat(SteppedClock(ros), parameters, {"start.yaw": 1.57})
    boat.sensor = lambda state: None
    boat.sail_until(lambda: "no odometry" in boat.reason)  # it says what else is missing
    boat.sensor = boat.send_odometry
    boat.sail(0.5)
    assert (boat.value("state"), boat.position) == ("disabled", 0)
    boat.enable()
    boat.reach("holding")
    assert boat.position == pytest.approx(2j, abs=0.1)
