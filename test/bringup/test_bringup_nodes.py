"""The simulator, pattern and recorder nodes, as processes over DDS."""

from ros_harness import LATCHED, Probe

# isort: split
import math
import signal
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry, Path
from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from asv_online_mpc import State, Thrust
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import GROUND_TRUTH
from asv_online_mpc.logs.bags import read_bag
from asv_online_mpc.logs.reader import read_log
from asv_online_mpc.ros.messages import seconds, state_to_odometry, to_path, to_stamp
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator


def test_beyond_real_time_the_simulator_waits_for_each_command():
    with Probe() as ros:
        ros.start("simulator_node", {"real_time_factor": 100.0, "vessel.mass": 50.0})
        ticks, samples = ros.listen("/clock", Clock), ros.listen(GROUND_TRUTH, Odometry)
        sides = [ros.talk(f"thrusters/{side}/thrust", Float64) for side in ("left", "right")]
        ros.wait_for(lambda: ticks and samples, "the first tick")
        before = seconds(ticks[-1].clock)
        ros.spin(0.5)  # 50 simulated seconds, if it did not wait
        assert seconds(ticks[-1].clock) - before < 1.0

        def answer(forces, count):
            """Return the wall time that so many answered ticks take."""
            began = time.monotonic()
            for _ in range(count):
                heard = len(ticks)
                for publisher, force in zip(sides, forces, strict=True):
                    publisher.publish(Float64(data=force))
                ros.wait_for(lambda heard=heard: len(ticks) > heard, "the next tick")
            return time.monotonic() - began

        assert answer((0.0, 0.0), 30) > 0.3  # real time, while the controller is not driving
        answer((10.0, 20.0), 150)
        assert np.diff([seconds(tick.clock) for tick in ticks]) == pytest.approx(0.02)
        refusal = ros.set_parameter_of("simulator", "vessel.mass", 30.0)
        assert "restart the simulator" in refusal.reason

    moving = [m for m in samples if m.twist.twist.linear.x > 1e-9]
    twin = Simulator(load_settings("blueboat", {"vessel.mass": 50.0}), Conditions())
    twin.advance(Thrust(10.0, 20.0), load_settings().thrusters.delay + 0.02 * len(moving))
    twist, truth = moving[-1].twist.twist, twin.truth()
    assert twist.linear.x == pytest.approx(truth.linear_velocity[0], rel=0.02)
    assert twist.angular.z == pytest.approx(truth.angular_velocity[2], rel=0.02)


def test_the_pattern_leaves_from_where_the_boat_is_once_it_can_drive():
    with Probe("/boat") as ros:
        ros.start("pattern_node", {"name": "line", "duration": 10.0}, namespace="/boat")
        paths = ros.listen("reference", Path, LATCHED)
        reports, odometry = (
            ros.talk("/diagnostics", DiagnosticArray),
            ros.talk("odometry", Odometry),
        )

        def tell(node, state, east):
            values = [KeyValue(key="state", value=state), KeyValue(key="error_m", value="nan")]
            reports.publish(DiagnosticArray(status=[DiagnosticStatus(name=node, values=values)]))
            northwards = (0, 0, math.sqrt(0.5), math.sqrt(0.5))
            pose = State(1000.0, (east, 7, 0), northwards, (0, 0, 0), (0, 0, 0))
            odometry.publish(state_to_odometry(pose, "odom"))
            ros.spin(0.05)
            return paths

        for _ in range(3):
            tell("/boat/mpc", "disabled", -50.0)
            tell("/other/mpc", "no reference", -50.0)
        tell("/boat/mpc", "disabled", math.nan)
        ros.spin(0.3)
        assert not tell("/boat/mpc", "no reference", math.nan)
        ros.wait_for(lambda: tell("/boat/mpc", "no reference", 3.0), "the pattern")

    (path,) = paths
    ends = [(seconds(p.header.stamp), p.pose.position.x, p.pose.position.y) for p in path.poses]
    assert path.header.frame_id == "odom"
    assert ends[0] == pytest.approx((1000.0, 3.0, 7.0))
    assert ends[-1] == pytest.approx((1010.0, 3.0, 12.0))


def test_a_recorded_launch_reads_back_as_a_log(tmp_path):
    file = tmp_path / "boat.yaml"
    sections = {
        "mpc": {"format_version": 1},
        "simulator": {"real_time_factor": 2.0},  # a stall of the recorder stays a small part
        "recorder": {"folder": str(tmp_path / "bags")},
    }
    file.write_text("".join(format_parameters(v, node) for node, v in sections.items()))
    programs = describe(Arguments(params_file=str(file), record=True, wind="3"), tmp_path).programs
    with Probe("/boat") as ros:
        samples, nodes = ros.listen(GROUND_TRUTH, Odometry), {}
        for program in programs:
            own = tmp_path / f"{program.name}.yaml"
            own.write_text(format_parameters(program.parameters, program.name))
            nodes[program.name] = ros.start(
                program.executable, None, "/boat", program.remappings, [own]
            )
        recorder = nodes["recorder"]
        outputs = [f"mpc/{name}" for name in ("target", "tracking_error", "learned_wrench")]
        thrusts = [f"thrusters/{side}/thrust" for side in Thrust._fields]
        for topic in ("odometry", "reference", "/diagnostics", *outputs, *thrusts):
            ros.wait_for(lambda topic=topic: f"hearing {topic}" in recorder.log, topic)
        goal = ros.wait_for(lambda: samples, "odometry")[-1].pose.pose.position.x + 3.5
        ros.wait_for(lambda: samples[-1].pose.pose.position.x > goal, "progress")
        recorder.send_signal(signal.SIGINT)
        assert recorder.wait(60) == 0

    (bag,) = (tmp_path / "bags").iterdir()
    log = read_log(bag)
    assert not log.warnings
    assert log.source == "/boat/odometry"
    assert log.motion.values[-1, 0] > 2.0
    assert all(part.recorded for part in (log.thrust, log.error, log.target, log.wrench))
    assert log.thrust.time[-1] == pytest.approx(log.motion.time[-1], abs=1.0)
    assert {"tracking", "behind"} & {report.state for report in log.health}


def test_a_reference_latched_before_the_recorder_had_a_clock_is_recorded_once(tmp_path):
    with Probe() as ros:
        reference = ros.create_publisher(Path, "reference", LATCHED)
        reference.publish(to_path(0.0, "map", np.array([0, 5 + 1j])))
        recorder = ros.start("recorder_node", {"folder": tmp_path, "use_sim_time": True})
        ticks, left = ros.talk("/clock", Clock), ros.talk("thrusters/left/thrust", Float64)
        ros.wait_for(lambda: reference.get_subscription_count() == 3, "the subscriptions")
        ros.spin(0.3)

        def tick():
            ticks.publish(Clock(clock=to_stamp(7.0)))
            left.publish(Float64(data=1.0))
            return "hearing reference" in recorder.log

        ros.wait_for(tick, "the reference")

    (folder,) = tmp_path.iterdir()
    assert read_bag(folder).last_path("/reference")[:, 1:].tolist() == [[0, 0], [5, 1]]
    with Reader(folder) as bag:
        assert bag.topics["/reference"].msgcount == 1


def test_a_recorder_that_heard_nothing_says_so(tmp_path):
    with Probe() as ros:
        recorder = ros.start("recorder_node", {"folder": tmp_path})
        ros.wait_for(lambda: "recording to" in recorder.log, "the recorder")
        recorder.send_signal(signal.SIGINT)
        assert recorder.wait(60) == 0
        assert "is empty: no message arrived" in recorder.log
