"""References in `map` with odometry in `odom`, through the real tf2 and a real FollowPath client.

Neither package has a wheel, so these run only in a ROS installation that has both.
"""

from ros_harness import Probe

# isort: split
import cmath
import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import TransformStamped
from rclpy.action import ActionClient
from ros_boat import Boat, SteppedClock
from std_srvs.srv import Trigger

from asv_online_mpc.ros.messages import state_to_odometry, to_header, to_path, to_pose
from asv_online_mpc.ros.transform_output import TransformOutput

tf2_ros = pytest.importorskip("tf2_ros")
FollowPath = pytest.importorskip("nav2_msgs.action").FollowPath

ORIGIN, TURN = 100 + 50j, 1.0  # of `odom` in `map`


class NavBoat(Boat):
    def __init__(self, clock):
        super().__init__(clock)
        self.client = ActionClient(self.ros, FollowPath, "follow_path")
        self._broadcaster = tf2_ros.TransformBroadcaster(self.ros)
        self._own_transform = TransformOutput(self.ros, enabled=True)
        self.origin, self.feedback = ORIGIN, []
        self.ros.wait_for(self.client.server_is_ready, "the action")

    def send_odometry(self, state):
        message = state_to_odometry(state, "odom")
        self.publish("odometry", message)
        self._own_transform.publish(message)
        link = TransformStamped(header=to_header(state.time, "map"), child_frame_id="odom")
        link.transform.translation.x, link.transform.translation.y = (
            self.origin.real,
            self.origin.imag,
        )
        link.transform.rotation = to_pose(0.0, "", 0, 0, TURN).pose.orientation
        self._broadcaster.sendTransform(link)

    def send_goal(self, east, north, yaw=0.0, frame="odom"):
        super().send_goal(east, north, yaw, frame)

    def in_map(self, points):
        return self.origin + np.asarray(points) * cmath.rect(1.0, TURN)

    def follow(self, points, frame="map"):
        """Send a goal, and return its handle and the future of its result."""
        goal = FollowPath.Goal(path=to_path(self.clock.now, frame, np.array(points, dtype=complex)))
        sent = self.client.send_goal_async(goal, lambda m: self.feedback.append(m.feedback))
        self.sail_until(sent.done)
        return sent.result(), sent.result().get_result_async()

    def result_of(self, future):
        self.sail_until(future.done)
        return future.result().status, future.result().result


@pytest.fixture(scope="module")
def node():
    with Probe() as ros:
        yield NavBoat(SteppedClock(ros))


@pytest.fixture
def boat(node):
    node.origin, node.feedback = ORIGIN, []
    node.start_afresh()
    return node


def test_a_path_in_map_is_followed_to_its_end_with_feedback(boat):
    _, result = boat.follow(boat.in_map(np.linspace(0, 6 + 1j, 30)))
    assert boat.result_of(result)[0] == GoalStatus.STATUS_SUCCEEDED
    assert boat.position == pytest.approx(6 + 1j, abs=0.15)
    assert boat.feedback[0].distance_to_goal > 4.0 > 1.0 > boat.feedback[-1].distance_to_goal
    assert 0.7 < max(feedback.speed for feedback in boat.feedback) < 1.3


def test_a_planner_that_preempts_each_second_gets_the_boat_there(boat):
    results = []
    while abs(boat.position - 8j) > 1.0:
        assert len(results) < 20
        results.append(boat.follow(boat.in_map(np.linspace(boat.position, 8j, 40)))[1])
        boat.sail(1.0)
    statuses = [boat.result_of(result)[0] for result in results]
    assert statuses == [GoalStatus.STATUS_ABORTED] * (len(results) - 1) + [
        GoalStatus.STATUS_SUCCEEDED
    ]
    assert boat.position == pytest.approx(8j, abs=0.15)


def test_a_cancelled_goal_brakes_and_holds(boat):
    handle, result = boat.follow(boat.in_map([0, 100]))
    boat.sail_until(lambda: boat.position.real > 3.0)
    handle.cancel_goal_async()
    assert boat.result_of(result)[0] == GoalStatus.STATUS_CANCELED
    cancelled_at = boat.position
    boat.sail(8.0)
    assert boat.value("state") == "holding"
    assert abs(boat.position - cancelled_at) < 3.0


@pytest.mark.parametrize(
    ("points", "frame", "code", "words"),
    [
        ([], "map", "INVALID_PATH", "empty"),
        ([0, math.nan], "map", "INVALID_PATH", "not finite"),
        ([5e3, 6e3], "odom", "INVALID_PATH", "max_lead_in"),
        ([0, 5], "moon", "TF_ERROR", "tf2 says"),
    ],
)
def test_a_bad_goal_is_aborted_and_the_one_before_is_not_sailed_on(
    boat, points, frame, code, words
):
    boat.follow([0, 1000], "odom")
    boat.sail_until(lambda: boat.position.real > 1.0)
    status, result = boat.result_of(boat.follow(points, frame)[1])
    assert status == GoalStatus.STATUS_ABORTED
    if hasattr(result, "error_msg"):
        assert result.error_code == getattr(FollowPath.Result, code)
        assert words in result.error_msg
    boat.sail_until(lambda: boat.value("state") == "holding", 15.0)


def test_disabling_aborts_the_goal_and_enabling_does_not_bring_it_back(boat):
    _, result = boat.follow(boat.in_map([0, 100]))
    boat.sail_until(lambda: boat.position.real > 1.0)
    boat.enable(False)
    assert boat.result_of(result)[0] == GoalStatus.STATUS_ABORTED
    boat.enable()
    boat.reach("no reference")


def test_the_cancel_service_aborts_the_goal(boat):
    _, result = boat.follow(boat.in_map([0, 100]))
    boat.sail_until(lambda: boat.position.real > 1.0)
    assert boat.ros.call("mpc/cancel", Trigger).success
    assert boat.result_of(result)[0] == GoalStatus.STATUS_ABORTED


def test_a_path_sent_once_stays_put_in_map_while_odom_drifts(boat):
    path = boat.in_map([0, 4, 4 + 3j])
    boat.send_path(path)
    boat.sail_until(lambda: boat.position.real > 2.0)
    for drift in (0.5j, 0.4):  # under way, and at the end
        boat.origin += drift
        boat.sail_until(lambda: abs(boat.in_map(boat.position) - path[-1]) < 0.1)
        boat.reach("holding")
        assert abs(boat.in_map(boat.position) - path[-1]) < 0.2
    seen = len(boat.reports)
    boat.sail(3.0)
    assert boat.states_since(seen) <= {"holding"}


def test_a_goal_in_the_boats_frame_does_not_sail_with_it(boat):
    boat.send_goal(3.0, 0.0, frame="base_link")
    boat.reach("tracking")
    boat.sail_until(lambda: boat.value("state") == "holding", 20.0)
    assert boat.position == pytest.approx(3.0, abs=0.15)
