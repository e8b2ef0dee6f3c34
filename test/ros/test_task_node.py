"""The task node against messages like VRX's. It runs only where ROS has ros_gz_interfaces."""

from ros_harness import Probe

# isort: split
import math

import pytest
from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter

from asv_online_mpc.gazebo.worlds import origin
from asv_online_mpc.ros.messages import to_pose

ParamVec = pytest.importorskip("ros_gz_interfaces.msg").ParamVec
GOALS = [(40.0, 30.0, -2.0), (10.0, 5.0, 1.0)]


def info(state, name="wayfinding"):
    values = {"name": name, "state": state, "remaining_time": 300.0, "score": 0.0}
    return ParamVec(params=[Parameter(k, value=v).to_parameter_msg() for k, v in values.items()])


def place(message):
    position, q = message.pose.position, message.pose.orientation
    return position.x, position.y, 2 * math.atan2(q.z, q.w)


def test_it_waits_for_the_start_and_then_sends_each_goal_in_metres():
    poses = [to_pose(0, "", *origin().to_degrees(x, y), yaw).pose for x, y, yaw in GOALS]
    with Probe() as ros:
        node = ros.start("task_node", {"name": "wayfinding", "datum": str(origin())})
        sent = ros.listen("goal_pose", PoseStamped)
        state, odometry = ros.talk("/vrx/task/info", ParamVec), ros.talk("odometry", Odometry)
        waypoints = ros.talk("/vrx/wayfinding/waypoints", PoseArray)

        def tell(now, *boat):
            message = Odometry()
            message.pose.pose = to_pose(0, "", *boat).pose
            waypoints.publish(PoseArray(poses=poses))
            state.publish(info(now))
            odometry.publish(message)
            ros.spin(0.1)
            return sent and place(sent[-1])

        assert not any(tell("ready", 0, 0, 0) for _ in range(15))
        first = ros.wait_for(lambda: tell("running", 0, 0, 0), "a goal")
        assert first == pytest.approx(GOALS[1], abs=1e-3)
        ros.wait_for(
            lambda: tell("running", *first) == pytest.approx(GOALS[0], abs=1e-3), "the next"
        )
        state.publish(info("running", "gymkhana"))
        ros.wait_for(node.poll, "its end")
        assert "the task is wayfinding, but VRX's world runs gymkhana" in node.log
