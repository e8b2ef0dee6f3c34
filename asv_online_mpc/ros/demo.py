"""`make demo`: the nodes of `platform:=sim`, each in its own process, and a picture of the run."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64
from tqdm import tqdm

from asv_online_mpc.analysis.plots import plot_run
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import GROUND_TRUTH, Program
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.ros.messages import seconds
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.simulation.run import Run, Wrenches

_WIND = 3.0  # m/s, the paper's strongest
_DURATION = 60.0  # s
_PACE = 20.0  # times real time, at most
_SILENCE = 60.0  # s of wall time without the boat getting further
_LOST = 0.5  # m of RMSE
_DEPTH = 1000
# No other program's boat must hear this controller.
_ISOLATION = {"ROS_DOMAIN_ID": "19", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


class Watcher(Node):
    """Puts a run together from what the nodes publish."""

    def __init__(self, namespace: str) -> None:
        super().__init__("demo", namespace=namespace)
        self._reference: Trajectory | None = None
        self._thrust = {"left": 0.0, "right": 0.0}
        self._samples: list[tuple[float, ...]] = []
        self._learned: list[tuple[float, ...]] = []
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(PathMessage, "reference", self._on_reference, latched)
        self.create_subscription(Odometry, GROUND_TRUTH, self._on_odometry, _DEPTH)
        self.create_subscription(WrenchStamped, "mpc/learned_wrench", self._on_wrench, _DEPTH)
        for side in self._thrust:
            topic = f"thrusters/{side}/thrust"
            self.create_subscription(Float64, topic, partial(self._on_thrust, side), _DEPTH)

    @property
    def began(self) -> float:
        """The simulated time from which all three nodes were heard; finding one can take 3 s."""
        if self._reference is None or not (self._samples and self._learned):
            return math.inf
        return max(self._reference.start_time, self._samples[0][0], self._learned[0][0])

    @property
    def sailed(self) -> float:
        """Simulated seconds since it `began`."""
        return max(0.0, self._samples[-1][0] - self.began) if self._samples else 0.0

    def run(self) -> Run:
        """Return what happened since it `began`."""
        assert self._reference is not None
        samples, learned = np.array(self._samples), np.array(self._learned)
        samples = samples[samples[:, 0] >= self.began]
        times = samples[:, 0]
        return Run(
            times,
            samples[:, 1] + 1j * samples[:, 2],
            self._reference.positions(times),
            samples[:, 3:],
            learned_disturbance=Wrenches(learned[:, 0], learned[:, 1:]),
        )

    def _on_reference(self, path: Any) -> None:
        rows = [(seconds(p.header.stamp), p.pose.position.x, p.pose.position.y) for p in path.poses]
        self._reference = Trajectory.from_samples(*np.transpose(rows))

    def _on_odometry(self, message: Any) -> None:
        time, position = seconds(message.header.stamp), message.pose.pose.position
        self._samples.append((time, position.x, position.y, *self._thrust.values()))

    def _on_thrust(self, side: str, message: Any) -> None:
        self._thrust[side] = message.data

    def _on_wrench(self, message: Any) -> None:
        force, torque = message.wrench.force, message.wrench.torque
        self._learned.append((seconds(message.header.stamp), force.x, force.y, torque.z))


def sail(duration: float) -> Run:
    """Sail a zigzag in wind for `duration` simulated seconds, in the present ROS domain."""
    namespace = f"/demo_{os.getpid()}"
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        watcher = Watcher(namespace)
        with _nodes(namespace) as processes:
            _watch(watcher, processes, duration)
            run = watcher.run()
            if run.rmse > _LOST:
                raise SystemExit(f"demo: the boat lost the path, by {run.rmse:.2f} m RMS")
        return run
    finally:
        rclpy.try_shutdown()


@contextmanager
def _nodes(namespace: str) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    """Keep the nodes running, and show what they logged if the demo gives up."""
    processes = {}
    with TemporaryDirectory() as folder, Path(folder, "log").open("ab") as log:
        scratch = Path(folder)
        try:
            for program in describe(Arguments(wind=str(_WIND)), scratch).programs:
                command = _command(program, namespace, scratch)
                processes[program.name] = subprocess.Popen(command, stdout=log, stderr=log)
            yield processes
        except SystemExit:
            sys.stderr.write(Path(log.name).read_text(errors="replace"))
            raise
        finally:
            for process in processes.values():
                process.terminate()
            for process in processes.values():
                process.wait()


def _command(program: Program, namespace: str, scratch: Path) -> list[str]:
    """Return what `ros2 launch` would run, which is not among the wheels."""
    pace = {"real_time_factor": _PACE} if program.name == "simulator" else {}
    file = scratch / f"{program.name}.yaml"
    file.write_text(format_parameters({**program.parameters, **pace}, program.name))
    start = f"from {__package__}.{program.executable} import main; raise SystemExit(main())"
    words = [sys.executable, "-c", start, "--ros-args", "--params-file", str(file)]
    for old, new in {"__ns": namespace, **program.remappings}.items():
        words += ["-r", f"{old}:={new}"]
    return words


def _watch(
    watcher: Watcher, processes: dict[str, subprocess.Popen[bytes]], duration: float
) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(watcher)
    layout = "{l_bar}{bar}| {n:.0f} of {total:.0f} s"
    with tqdm(total=duration, desc="Sailing", bar_format=layout, disable=None) as progress:
        done, deadline = 0, time.monotonic() + _SILENCE
        while done < duration:
            executor.spin_once(timeout_sec=0.1)
            if watcher.sailed >= done + 1:
                done, deadline = done + 1, time.monotonic() + _SILENCE
                progress.update()
            ended = [name for name, process in processes.items() if process.poll() is not None]
            if ended:
                raise SystemExit(f"demo: the {ended[0]} node has ended")
            if time.monotonic() > deadline:
                raise SystemExit("demo: the nodes do not hear each other; is UDP on loopback open?")


def main(picture: str) -> None:
    """Run the demo, print its RMSE and save its plot."""
    path = writable(picture)
    os.environ.update(_ISOLATION)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"  # its name for the same; later releases warn of it
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    title = f"BlueBoat on a zigzag in {_WIND:g} m/s of wind"
    print(f"{title}: simulator, pattern and mpc nodes over DDS", flush=True)
    run = sail(_DURATION)
    print(f"RMSE {run.rmse:.4f} m over the second half of {_DURATION:g} s")
    plot_run(run, path, title)
    print(f"Saved {path}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
