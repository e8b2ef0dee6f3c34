"""The share of a core that the whole `mpc` node takes, beside a bare rclpy node in the same run.

    python -m asv_online_mpc.ros.cpu_benchmark [--seconds 20] [--json]

Both run in real time as processes of their own, hear the same odometry, and have their thrusts
heard. The bare node has a 50 Hz timer, one odometry subscription and two publishers, and always
runs on the system clock. The `mpc` node sails a zigzag on the built-in boat, in wind.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import rclpy
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.ros.executor import Polled, drain
from asv_online_mpc.ros.messages import state_to_odometry, to_stamp, trajectory_to_path
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

_BARE_NODE = """
import rclpy
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64

rclpy.init()
node = rclpy.create_node("bare")
sides = [node.create_publisher(Float64, f"bare/{side}", 10) for side in ("left", "right")]
node.create_subscription(Odometry, "odometry", lambda _: None, qos_profile_sensor_data)
node.create_timer(0.02, lambda: [side.publish(Float64(data=0.0)) for side in sides])
rclpy.spin(node)
"""
# No other program's boat must hear this controller.
_ISOLATION = {"ROS_DOMAIN_ID": "18", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
if os.environ.get("ROS_DISTRO") == "humble":
    _ISOLATION["ROS_LOCALHOST_ONLY"] = "1"
_WORLD = {"wind.speed": 3.0, "sensor.position_noise": 0.01, "sensor.velocity_noise": 0.02}
_TICK = 0.004  # s, as VRX's clock
_TICKS_PER_STEP = 5
_LONGEST_LAG = 0.3  # s by which the boat may fall behind the system clock
_WARM_UP = 3.0  # s under way before the measurement
_PATIENCE = 180.0  # s for the nodes to start; the first start compiles the kernels


class Load(NamedTuple):
    """What the nodes have to cope with."""

    name: str
    odometry_rate: float = 50.0
    simulated_clock: bool = False
    recorded: bool = False


class NodeCost(NamedTuple):
    """Shares of one core, from 0 to 1."""

    load: str
    node: float
    bare: float
    recorder: float | None
    cycles_per_second: float  # of the `mpc` node; well under 50, the computer was too busy


LOADS = (
    Load("odometry at 50 Hz"),
    Load("odometry at 10 Hz", odometry_rate=10.0),
    Load("with a 250 Hz /clock", simulated_clock=True),
    Load("with the recorder", recorded=True),
)


class _World:
    """The boat, its clock and the far end of every topic."""

    def __init__(self, node: Any, load: Load) -> None:
        self._load, self._polled = load, Polled()
        conditions = updated(Conditions(), {**_WORLD, "sensor.rate": load.odometry_rate})
        self._simulator, self._thrust = Simulator(load_settings(), conditions), NO_THRUST
        self._clock = node.create_publisher(Clock, "clock", 10)
        self._odometry = node.create_publisher(Odometry, "odometry", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._reference = node.create_publisher(PathMessage, "reference", latched)
        self._reference.publish(trajectory_to_path(pattern("zigzag"), "map"))
        topics = [f"thrusters/{side}/thrust" for side in Thrust._fields]
        self._inputs = [
            node.create_subscription(
                Float64, topic, lambda _: None, 50, callback_group=self._polled
            )
            for topic in (*topics, "bare/left", "bare/right")
        ]
        self._began, self._ticks = time.time(), 0
        self.cycles = self.driven = self.bare_cycles = 0

    def run(self, seconds: float) -> None:
        """Keep the boat in step with the system clock for a while."""
        end = time.time() + seconds
        while time.time() < end:
            self._ticks += 1 if self._load.simulated_clock else _TICKS_PER_STEP
            # After a hold-up the boat pauses, rather than send old stamps from then on.
            self._began = max(self._began, time.time() - _LONGEST_LAG - self._ticks * _TICK)
            now = self._began + self._ticks * _TICK
            time.sleep(max(0.0, now - time.time()))
            if self._ticks % _TICKS_PER_STEP == 0:
                self._step()
            if self._load.simulated_clock:
                self._clock.publish(Clock(clock=to_stamp(now)))

    def _step(self) -> None:
        left, right, bare, _ = ([taken[0].data for taken in drain(each)] for each in self._inputs)
        self._thrust = Thrust((self._thrust.left, *left)[-1], (self._thrust.right, *right)[-1])
        self.cycles, self.bare_cycles = self.cycles + len(left), self.bare_cycles + len(bare)
        self.driven += any(self._thrust)
        previous = self._simulator.odometry()
        self._simulator.advance(self._thrust, _TICKS_PER_STEP * _TICK)
        state = self._simulator.odometry()
        if state is not None and state is not previous:
            self._odometry.publish(state_to_odometry(replace(state, time=self._began + state.time)))


def measure(load: Load, seconds: float) -> NodeCost:
    """Run the nodes under one load, in the present ROS domain."""
    namespace = f"/benchmark_{os.getpid()}_{LOADS.index(load)}"
    node = rclpy.create_node("world", namespace=namespace)
    with ExitStack() as stack:
        stack.callback(node.destroy_node)
        timing = f"use_sim_time:={str(load.simulated_clock).lower()}"
        programs = [(_BARE_NODE,), (_main_of("mpc_node"), timing, "start_enabled:=true")]
        if load.recorded:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            programs.append((_main_of("recorder_node"), timing, f"folder:={folder}"))
        processes = [stack.enter_context(_running(namespace, *program)) for program in programs]
        world, deadline = _World(node, load), time.time() + _PATIENCE
        while not (world.driven and world.bare_cycles):
            if time.time() > deadline or any(each.poll() is not None for each in processes):
                raise ChildProcessError("the nodes did not get the boat under way")
            world.run(0.2)
        world.run(_WARM_UP)
        before, cycles, driven = list(map(_cpu_seconds, processes)), world.cycles, world.driven
        world.run(seconds)
        used = [
            (_cpu_seconds(p) - then) / seconds for p, then in zip(processes, before, strict=True)
        ]
        if (world.driven - driven) * _TICKS_PER_STEP * _TICK < 0.9 * seconds:
            raise ChildProcessError("the boat stopped during the run; is the computer busy?")
    recorder = used[2] if load.recorded else None
    return NodeCost(load.name, used[1], used[0], recorder, (world.cycles - cycles) / seconds)


def _main_of(executable: str) -> str:
    return f"from asv_online_mpc.ros.{executable} import main; main()"


@contextmanager
def _running(namespace: str, source: str, *parameters: str) -> Iterator[subprocess.Popen[bytes]]:
    words = [
        "--ros-args",
        "--log-level",
        "error",
        "-r",
        f"__ns:={namespace}",
        "-r",
        "/clock:=clock",
    ]
    words += [word for parameter in parameters for word in ("-p", parameter)]
    errors = subprocess.DEVNULL if source is _BARE_NODE else None  # rclpy.spin ends in a traceback
    with subprocess.Popen([sys.executable, "-c", source, *words], stderr=errors) as process:
        try:
            yield process
        finally:
            process.terminate()


def _cpu_seconds(process: subprocess.Popen[bytes]) -> float:
    """Return the user and system time of all of a process's threads, the middleware's included."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main() -> int:
    """Print a line for each load."""
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=20.0, help="measured under each load")
    parser.add_argument(
        "--loads", type=int, nargs="+", choices=range(len(LOADS)), help="only these"
    )
    parser.add_argument("--json", action="store_true", help="print each line as a JSON object")
    arguments = parser.parse_args()
    if not 1.0 <= arguments.seconds <= 100.0:
        parser.error("--seconds must be from 1 to 100")
    os.environ.update(_ISOLATION)
    rclpy.init(args=[])
    try:
        for index in arguments.loads or range(len(LOADS)):
            cost = measure(LOADS[index], arguments.seconds)
            print(json.dumps(cost._asdict()) if arguments.json else _in_words(cost), flush=True)
    except ChildProcessError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.try_shutdown()
    return 0


def _in_words(cost: NodeCost) -> str:
    recorder = "" if cost.recorder is None else f"; the recorder {cost.recorder:.1%}"
    return (
        f"{cost.load}: the node {cost.node:.1%} of a core, the bare node {cost.bare:.1%}, ratio "
        f"{cost.node / cost.bare:.2f}, at {cost.cycles_per_second:.1f} cycles a second{recorder}"
    )


if __name__ == "__main__":
    sys.exit(main())
