"""`make demo`: the nodes of `platform:=sim`, each in its own process, and a picture of the run."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from tqdm import tqdm

from asv_online_mpc.analysis.plots import plot_run
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import Program
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.ros.demo_watcher import Watcher
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.simulation.run import Run
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator

_SCENARIO = SCENARIOS["demo"]
_CONDITIONS = _SCENARIO.conditions(seed=0)
_PACE = 20.0  # times real time, at most
_SILENCE = 60.0  # s of wall time without the boat getting further
_LOST = 1.0  # m of RMSE
# No other program's boat must hear this controller.
_ISOLATION = {"ROS_DOMAIN_ID": "19", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def sail(duration: float) -> Run:
    """Sail the survey for `duration` simulated seconds, in the present ROS domain."""
    namespace, scenario = f"/demo_{os.getpid()}", replace(_SCENARIO, duration=duration)
    # Making these compiles the kernels, which the nodes then find in the cache.
    settings = load_settings()
    twin, _ = Simulator(settings, _CONDITIONS), Controller(settings)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        watcher = Watcher(namespace, scenario.trajectory())
        with _nodes(namespace) as processes:
            _watch(watcher, processes, duration)
            run = watcher.run(twin)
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
            for program in describe(Arguments(pattern="none"), scratch).programs:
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
    world = (
        {"real_time_factor": _PACE, **flatten(_CONDITIONS)} if program.name == "simulator" else {}
    )
    file = scratch / f"{program.name}.yaml"
    file.write_text(format_parameters({**program.parameters, **world}, program.name))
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
    title = "An uncalibrated BlueBoat surveys a river"
    print(f"{title}: simulator and mpc nodes over DDS")
    print("The first run compiles the controller, which takes about a minute.", flush=True)
    run = sail(_SCENARIO.duration)
    print(f"RMSE {run.rmse:.3f} m, and {run.path_rmse:.3f} m from the path, over the second half")
    print("Both include the noise of the GPS.")
    for text in run.learning.findings if run.learning else ():
        print(f"Found: {text}")
    plot_run(run, path, title)
    print(f"Saved {path}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
