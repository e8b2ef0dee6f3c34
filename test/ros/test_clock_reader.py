"""The light executor on a simulated clock that ticks five times in a cycle."""

from ros_harness import Probe

# isort: split
import time

import numpy as np
import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from asv_online_mpc.ros import clock_reader
from asv_online_mpc.ros.executor import LightExecutor
from asv_online_mpc.ros.messages import to_stamp

TICK = 0.004


@pytest.mark.parametrize(("pace", "most_reads"), [(1.0, 0.5), (5.0, 1.0)])
def test_a_fine_clock_is_read_seldom_and_no_cycle_is_lost(monkeypatch, pace, most_reads):
    steady, cycles, reads = [0.0], [], []
    # The steady clock is stepped too, so that the load on the machine cannot change the run.
    monkeypatch.setattr(clock_reader, "time", type("", (), {"monotonic": lambda: steady[0]}))
    with Probe() as ros:
        simulated = [Parameter("use_sim_time", value=True)]
        node = Node("paced", context=ros.context, parameter_overrides=simulated)
        node.create_timer(0.02, lambda: cycles.append(node.get_clock().now().nanoseconds / 1e9))
        (subscription,) = node.subscriptions
        set_clock = subscription.callback
        subscription.callback = lambda tick: (reads.append(tick), set_clock(tick))
        executor, ticks = LightExecutor(node), ros.talk("/clock", Clock)
        for count in range(1, 501):
            ticks.publish(Clock(clock=to_stamp(count * TICK)))
            time.sleep(0.001)
            steady[0] = count * TICK / pace + count * 1e-9
            executor.run_once(0.0)
        executor.shutdown()
        node.destroy_node()
    assert len(cycles) > 90
    assert np.median(np.diff(cycles)) == pytest.approx(0.02)
    assert len(reads) <= most_reads * 500
