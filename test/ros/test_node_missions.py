"""An operator's services, and a mission that outlasts the node."""

from ros_harness import Probe

# isort: split
import json

import pytest
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile
from ros_boat import Boat, SteppedClock
from std_srvs.srv import SetBool, Trigger


def test_a_mission_is_paused_resumed_after_a_restart_and_cancelled(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    (tmp_path / "lake.csv").write_text("east,north\n0,0\n30,0\n30,20\n")
    parameters = {"mission.file": str(tmp_path / "lake.csv"), "start_enabled": True}
    with Probe() as ros:
        boat = Boat(SteppedClock(ros), parameters)
        boat.sail_until(lambda: boat.position.real > 0.5)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        missions = ros.listen("mpc/waypoints", Path, latched)
        (mission,) = ros.wait_for(lambda: missions, "the waypoints")
        assert [pose.pose.position.y for pose in mission.poses] == [0, 0, 20]
        assert ros.call("mpc/pause", SetBool, data=True).success
        boat.reach("paused")
        boat.sail(2.1)
        [saved] = ros.wait_for(lambda: list(tmp_path.rglob("progress-*.json")), "the progress")
    progress = json.loads(saved.read_text())
    assert 0.0 < progress["station_m"] < 1.0
    saved.write_text(json.dumps({**progress, "station_m": 35.0}))

    with Probe() as ros:
        boat = Boat(SteppedClock(ros), {**parameters, "mission.resume": True})
        boat.reach("tracking")
        boat.await_report()
        assert boat.value("waypoint") == "3"
        assert float(boat.value("distance_left_m")) == pytest.approx(abs(30 + 5j) + 15, abs=0.5)
        assert ros.call("mpc/cancel", Trigger).success
        boat.expect_stop("no reference", "nothing to follow")
        assert not ros.call("mpc/pause", SetBool, data=True).success
