"""The installed bridge, between real DDS and real MAVLink."""

from ros_harness import LATCHED, Probe

# isort: split
import cmath
import math
import signal
import time
from contextlib import closing
from itertools import groupby

import numpy as np
import pytest
from bridge_bench import LUA, NEUTRAL, STOPPED
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import NavSatFix
from stand_in_autopilot import GUIDED, HOLD, LOITER, StandInAutopilot
from std_msgs.msg import Bool, Float64
from std_srvs.srv import SetBool

from asv_online_mpc.ros.messages import seconds, to_path
from asv_online_mpc.settings.simulator import Conditions, Wind


def reports_of(ros, node):
    """Return a function that gives the node's latest message on /diagnostics."""
    arrays = ros.listen("/diagnostics", DiagnosticArray)
    return lambda: next(
        (s.message for array in reversed(arrays) for s in array.status if s.name == node), ""
    )


def command(ros, **forces):
    """Publish `forces` at 50 Hz, following any change to the dictionary that is returned."""
    publishers = {side: ros.talk(f"thrusters/{side}/thrust", Float64) for side in forces}

    def publish():
        for side, force in forces.items():
            publishers[side].publish(Float64(data=force))

    ros.create_timer(0.02, publish)
    return forces


def handed_back(boat):
    return (boat.sticks, boat.overridden, boat.pulses) == (NEUTRAL, set(), STOPPED)


def test_the_controller_sails_the_boat_and_its_death_leaves_the_motors_neutral():
    course = cmath.rect(1.0, math.radians(40.0))
    autopilot = StandInAutopilot(conditions=Conditions(wind=Wind(speed=3.0)))
    with autopilot.running() as boat, Probe("boat") as ros:
        boat.armed = True
        ros.start("bridge_node", {"connection": boat.connection}, "/boat")
        controller = ros.start("mpc_node", namespace="/boat")
        mpc, bridge = reports_of(ros, "/boat/mpc"), reports_of(ros, "/boat/bridge")
        line = to_path(0.0, "map", course * np.array([0.0, 200.0]))
        ros.create_publisher(Path, "reference", LATCHED).publish(line)
        joined = math.inf  # how far along the line the boat last came onto it

        def followed_the_line():
            nonlocal joined
            place = boat.simulator.position / course
            joined = min(joined, place.real) if abs(place.imag) < 0.15 else math.inf
            return place.real > max(joined, 2.0) + 3.0

        def under_way():
            if "disabled" in mpc():  # at the start, and if this machine stalls the link
                ros.call("mpc/enable", SetBool, data=True)
            return followed_the_line() and sum(boat.thrust) > 5.0

        ros.wait_for(under_way, "3 m within 0.15 m of the line", timeout=120.0)
        controller.kill()
        ros.wait_for(lambda: handed_back(boat), "neutral motors and released sticks")
        ros.wait_for(lambda: bridge().startswith("no commands"), "the reason")
        assert boat.armed


def test_the_stored_mission_is_started_and_watched_from_the_ground_station():
    home, east, north = (16, 0, 63.4, 10.3), (16, 0, 63.4, 10.301), (16, 0, 63.401, 10.3)
    with closing(StandInAutopilot(script=LUA)) as boat, Probe() as ros:
        epoch = time.monotonic()

        def keep_pace():  # not on a thread, where each call out of Lua would wait for the GIL
            for _ in range(int((time.monotonic() - epoch - boat.simulator.time) / 0.02)):
                boat.step()

        ros.create_timer(0.02, keep_pace)
        boat.armed, boat.stored[0] = True, [home, north, (194, 1, 0, 0)]
        ros.start("bridge_node", {"connection": boat.connection, "download_mission": True})
        controller = ros.start("mpc_node", {"mission.file": "autopilot"})
        mpc, bridge = reports_of(ros, "/mpc"), reports_of(ros, "/bridge")

        def start_until(condition, what):
            def started():  # again if this machine stalls the link
                if "waiting for the operator" in bridge() and not condition():
                    boat.set_parameter("MPC_START", 1)
                    ros.spin(0.5)
                return condition()

            ros.wait_for(started, what, timeout=120.0)

        start_until(lambda: mpc().startswith("cannot start"), "the refusal")
        ros.wait_for(
            lambda: "command 194" in " ".join(boat.texts), "the cause in the ground station"
        )
        assert boat.pulses == STOPPED

        boat.set_mode(HOLD)
        boat.upload([home, north, east])
        ros.spin(0.2)  # for the script to see the upload first
        boat.current_item = 2
        start_until(lambda: boat.simulator.position.real > 1.5, "the way to the second waypoint")
        assert abs(boat.simulator.position.imag) < 0.5
        start_until(
            lambda: "waypoint 2 of 2" in " ".join(boat.texts) and boat.mode == GUIDED,
            "the progress",
        )
        controller.kill()
        ros.wait_for(lambda: boat.mode == LOITER, "the autopilot to hold station")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_a_signal_sends_neutral_and_then_releases(stop):
    with StandInAutopilot().running() as boat, Probe() as ros:
        boat.armed = True
        bridge = ros.start("bridge_node", {"connection": boat.connection})
        command(ros, left=30.0, right=10.0)
        ros.wait_for(lambda: boat.thrust.left > 25.0, "thrust")
        bridge.send_signal(stop)
        ros.wait_for(lambda: bridge.poll() is not None, "the bridge to end")
        ros.wait_for(lambda: handed_back(boat), "neutral motors and released sticks")
        assert bridge.returncode == 0
    sent = [m.chan3_raw for m in boat.received if m.get_type() == "RC_CHANNELS_OVERRIDE"]
    assert [pulse for pulse, _ in groupby(sent)][-2:] == [1500, 0]


def test_it_publishes_what_it_knows_and_why_it_stops(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("pulse,force\n1100,-28\n1500,0\n# 1700,24\n1900,52\n")
    with StandInAutopilot(origin=(48.2, -3.016)).running() as boat, Probe() as ros:
        bridge = ros.start("bridge_node", {"connection": boat.connection, "thrust_curve": curve})
        report, applied = reports_of(ros, "/bridge"), ros.listen("thrusters/applied", Bool)
        odometry, origins = ros.listen("odometry", Odometry), ros.listen("origin", NavSatFix)
        forces = command(ros, left=0.0, right=0.0)

        def expect(reason, is_applied):
            ros.wait_for(lambda: report().startswith(reason), reason)
            ros.wait_for(lambda: applied and applied[-1].data is is_applied, "thrusters/applied")

        def age():
            return ros.get_clock().now().nanoseconds / 1e9 - seconds(odometry[-1].header.stamp)

        expect("yielding: the autopilot is disarmed", False)
        assert f"{curve}: line 4: skipped a comment" in bridge.log
        ros.wait_for(lambda: origins and odometry and 0.0 < age() < 0.2, "odometry in ROS time")
        assert (origins[0].latitude, origins[0].longitude) == pytest.approx((48.2, -3.016))
        assert (odometry[0].header.frame_id, odometry[0].child_frame_id) == ("map", "base_link")

        boat.armed = True
        expect("idle", True)
        forces.update(left=30.0, right=30.0)
        ros.wait_for(lambda: min(boat.thrust) > 25.0, "thrust")
        forces.update(right=math.nan)
        expect("invalid command: the right thrust is nan", True)
        ros.wait_for(lambda: handed_back(boat), "neutral motors and released sticks")
        forces.update(right=30.0)
        expect("driving", True)
        del forces["left"]
        expect("no commands: the left", True)
        boat.mode = HOLD
        expect("yielding: the autopilot is in HOLD", False)
        boat.loss = 1.0
        expect("no link", False)
        boat.loss = 0.0
        expect("yielding", False)


def test_the_connection_has_no_default():
    with Probe() as ros:
        bridge = ros.start("bridge_node")
        ros.wait_for(lambda: bridge.poll() is not None, "the bridge to end")
        assert bridge.returncode == 2
        assert "connection is not set" in bridge.log
