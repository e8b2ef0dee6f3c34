"""`sitl_node`: a real ArduPilot Rover program on the built-in boat, in real time."""

from __future__ import annotations

import time

from nav_msgs.msg import Odometry

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.messages import state_to_odometry, to_stamp
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.sitl import SitlSettings
from asv_online_mpc.simulation.router import LOOPBACK
from asv_online_mpc.simulation.sitl import CYCLE, RoverSitl

_CATCH_UP = 10  # cycles at a time, so that signals are still noticed


class SitlNode(RunnableNode[SitlSettings]):
    """Keeps the autopilot's clock with ours. All control goes over MAVLink, as on a boat."""

    def __init__(self) -> None:
        super().__init__("sitl", SitlSettings())
        self._truth = self.create_publisher(Odometry, "sensors/position/ground_truth_odometry", 10)
        self._sitl = RoverSitl(self.settings)
        self._epoch = time.monotonic()
        self.create_steady_timer(CYCLE, self._tick)
        port = self.settings.rover.ground_station_port
        self.get_logger().info(f"a ground station finds the boat on UDP {LOOPBACK}:{port}")

    def check(self, candidate: SitlSettings) -> None:
        """Refuse any change."""
        raise InputError("the simulated boat is built at start-up; restart it")

    def on_stop(self, cause: str) -> None:
        """End the autopilot."""
        self._sitl.close()

    def _tick(self) -> None:
        due = round((time.monotonic() - self._epoch - self._sitl.time) / CYCLE)
        for _ in range(min(due, _CATCH_UP)):
            self._sitl.step()
        if self._truth.get_subscription_count():
            message = state_to_odometry(self._sitl.truth)
            message.header.stamp = to_stamp(self.now())
            self._truth.publish(message)


def main() -> int:
    """Run the node."""
    return run(SitlNode)
