"""`simulator_node`: the built-in simulator, on the topics of a VRX boat."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.ros.messages import state_to_odometry, to_stamp
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.ros.transform_output import TransformOutput
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.simulator_node import SimulatorSettings
from asv_online_mpc.simulation.simulator import Simulator

# Seconds of wall time after which an unanswered tick is followed by the next. The controller takes
# a clock that stands for 0.3 s to have stopped.
_PATIENCE = 0.2


class SimulatorNode(RunnableNode[SimulatorSettings]):
    """Publishes the clock and the odometry. As in VRX, a thruster holds its last command.

    Up to real time it runs on a timer. Beyond that a tick follows the answer to the last one, so
    a slow controller slows the world and still sees every cycle. Zero thrust keeps it to real
    time: a controller that is not driving waits for what no clock hurries, such as discovery.
    """

    def __init__(self) -> None:
        super().__init__("simulator", SimulatorSettings())
        settings = self.settings
        boat = Settings(vessel=settings.vessel, thrusters=settings.thrusters)
        self._simulator = Simulator(boat, settings)
        self._thrust = NO_THRUST
        self._unanswered = set(Thrust._fields)
        self._in_lockstep = settings.real_time_factor > 1.0
        self._wall_period = 1.0 / (settings.rate * settings.real_time_factor)
        self._ticked = time.monotonic()

        self._ticks = self.create_publisher(Clock, "/clock", 10)
        self._odometry = self.create_publisher(
            Odometry, "sensors/position/ground_truth_odometry", 10
        )
        self._transform = TransformOutput(self, settings.publish_tf)
        for side in Thrust._fields:
            topic = f"thrusters/{side}/thrust"
            self.create_subscription(Float64, topic, partial(self._on_thrust, side), 1)
        period = _PATIENCE if self._in_lockstep else self._wall_period
        self._timer = self.create_steady_timer(period, self._tick)

    def check(self, candidate: SimulatorSettings) -> None:
        """Refuse a change to the boat, which the controller would take but this node cannot."""
        raise InputError("the simulated boat is built at start-up; restart the simulator")

    def _on_thrust(self, side: str, message: Any) -> None:
        self._thrust = self._thrust._replace(**{side: message.data})
        self._unanswered.discard(side)
        if self._in_lockstep and not self._unanswered:
            period = self._wall_period if any(self._thrust) else 1.0 / self.settings.rate
            time.sleep(max(0.0, self._ticked + period - time.monotonic()))
            self._timer.reset()
            self._tick()

    def _tick(self) -> None:
        self._ticked = time.monotonic()
        self._unanswered.update(Thrust._fields)
        previous = self._simulator.odometry()
        self._simulator.advance(self._thrust, 1.0 / self.settings.rate)
        # The odometry goes first, to be there when the clock starts a control cycle.
        odometry = self._simulator.odometry()
        if odometry is not None and odometry is not previous:
            message = state_to_odometry(odometry)
            self._odometry.publish(message)
            self._transform.publish(message)
        self._ticks.publish(Clock(clock=to_stamp(self._simulator.time)))


def main() -> int:
    """Run the node."""
    return run(SimulatorNode)
