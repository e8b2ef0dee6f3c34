"""`relay_node`: stands in for ros_gz_bridge, for the clock, the odometry and the thrust."""

from __future__ import annotations

import json
import os
import subprocess
from dataclasses import dataclass
from functools import partial
from threading import Thread
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from asv_online_mpc.core.state import State
from asv_online_mpc.gazebo.installation import RELAY_LIBRARIES, SCRIPTS, find_gazebo
from asv_online_mpc.gazebo.worlds import BASE_LINK, CLOCK, ODOMETRY, THRUSTS
from asv_online_mpc.ros.messages import state_to_odometry, to_stamp
from asv_online_mpc.ros.runtime import RunnableNode, run


@dataclass(frozen=True)
class _NoSettings:
    pass


class RelayNode(RunnableNode[_NoSettings]):
    """Gazebo's bindings are seldom for ROS's Python, so its end is another process."""

    def __init__(self) -> None:
        super().__init__("relay", _NoSettings())
        gazebo = find_gazebo()
        script = [gazebo.python_with(*RELAY_LIBRARIES), str(SCRIPTS / "relay.py")]
        self._other_end = subprocess.Popen(
            [*script, CLOCK, ODOMETRY, *THRUSTS.values()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | gazebo.environment,
            start_new_session=True,  # Ctrl-C is for this node, which then ends the other
        )
        self._ticks = self.create_publisher(Clock, "/clock", 10)
        self._odometry = self.create_publisher(Odometry, "odometry", 10)
        for side, topic in THRUSTS.items():
            on_thrust = partial(self._on_thrust, topic)
            self.create_subscription(Float64, f"thrusters/{side}/thrust", on_thrust, 1)
        self._reader = Thread(target=self._read, daemon=True)
        self._reader.start()

    def on_stop(self, cause: str) -> None:
        """End the other process."""
        self._other_end.kill()
        self._reader.join()

    def _on_thrust(self, topic: str, message: Any) -> None:
        print(json.dumps([topic, message.data]), file=self._other_end.stdin, flush=True)

    def _read(self) -> None:
        assert self._other_end.stdout is not None
        try:
            for time, *motion in map(json.loads, self._other_end.stdout):
                if motion:
                    state = State(time, *motion)
                    self._odometry.publish(state_to_odometry(state, child_frame=BASE_LINK))
                else:
                    self._ticks.publish(Clock(clock=to_stamp(time)))
        finally:
            self.finished = True


def main() -> int:
    """Run the node."""
    return run(RelayNode)
