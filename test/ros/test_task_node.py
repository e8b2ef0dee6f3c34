"""The task node against messages like VRX's. It runs only where ROS has ros_gz_interfaces."""

from ros_harness import LATCHED, Probe

# isort: split
import math

import pytest
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry, Path
from rclpy.parameter import Parameter

from asv_online_mpc.gazebo.worlds import origin
from asv_online_mpc.ros.messages import to_pose

ParamVec = pytest.importorskip("ros_gz_interfaces.msg").ParamVec
GOALS = [(40.0, 30.0, -2.0), (10.0, 5.0, 1.0)]


def info(state, name):
    values = {"name": name, "state": state, "score": 0.0}
    return ParamVec(params=[Parameter(k, value=v).to_parameter_msg() for k, v in values.items()])


def place(message):
    position, q = message.pose.position, message.pose.orientation
    return position.x, position.y, 2 * math.atan2(q.z, q.w)


@pytest.mark.parametrize("task", ["stationkeeping", "wayfinding"])
def test_it_waits_for_the_start_and_then_sends_the_goals_in_metres(task):
    poses = [to_pose(0, "", *origin().to_degrees(x, y), yaw) for x, y, yaw in GOALS]
    topic, goals, expected = {
        "stationkeeping": ("goal", poses[0], GOALS[:1]),
        "wayfinding": ("waypoints", PoseArray(poses=[p.pose for p in poses]), GOALS[::-1]),
    }[task]
    with Probe() as ros:
        node = ros.start("task_node", {"name": task, "datum": str(origin())})
        sent = ros.listen("reference", Path, LATCHED)
        state, odometry = ros.talk("/vrx/task/info", ParamVec), ros.talk("odometry", Odometry)
        vrx = ros.talk(f"/vrx/{task}/{topic}", type(goals))

        def tell(now):
            vrx.publish(goals)
            state.publish(info(now, task))
            odometry.publish(Odometry())
            ros.spin(0.1)
            return sent

        waiting, going = ("ready", "running") if task == "wayfinding" else ("initial", "ready")
        assert not any(tell(waiting) for _ in range(15))
        (path,) = ros.wait_for(lambda: tell(going), "a reference")
        places = path.poses[2::3] if task == "wayfinding" else path.poses
        assert list(map(place, places)) == [pytest.approx(goal, abs=1e-3) for goal in expected]
        state.publish(info("running", "gymkhana"))
        ros.wait_for(node.poll, "its end")
        assert f"the task is {task}, but VRX's world runs gymkhana" in node.log
