"""`make demo` and `make demo-gazebo`: a platform's programs as processes, and a picture."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import rclpy
from ament_index_python import get_package_prefix
from numpy.typing import ArrayLike
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from tqdm import tqdm

from asv_online_mpc.analysis.plots import plot_run
from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.bringup.programs import PACKAGE, Program
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.gazebo.camera import photograph
from asv_online_mpc.gazebo.installation import GazeboError, isolation
from asv_online_mpc.ros.demo_watcher import Watcher
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.run import Run
from asv_online_mpc.simulation.scenarios import SCENARIOS, Scenario
from asv_online_mpc.simulation.simulator import Simulator

_SILENCE = 60.0  # s of wall time without the boat getting further
_LOST = 1.0  # m of RMSE
# No other program's boat must hear this controller.
_ISOLATION = {"ROS_DOMAIN_ID": "19", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


class Demo(NamedTuple):
    """A platform, and what is sailed on it."""

    platform: str
    title: str
    scenario: Scenario
    pace: float  # times real time, at most


SIM = Demo("sim", "An uncalibrated BlueBoat surveys a river", SCENARIOS["demo"], 20.0)
_WEATHER = {"wind.speed": 4.0, "wind.gusts": 0.6, "current.speed": 0.15, "current.direction": 2.2}
# Gazebo does not wait for the controller, so its pace must leave the nodes time.
GAZEBO = Demo(
    "gazebo",
    "A BlueBoat surveys in Gazebo's wind and current",
    replace(SIM.scenario, changes=_WEATHER),
    2.0,
)


def sail(demo: Demo, duration: float) -> Run:
    """Sail the survey for `duration` simulated seconds, in the present ROS domain."""
    namespace, scenario = f"/demo_{os.getpid()}", replace(demo.scenario, duration=duration)
    # Making these compiles the kernels, which the nodes then find in the cache.
    settings, conditions = load_settings(), scenario.conditions(seed=0)
    twin, _ = Simulator(settings, conditions), Controller(settings)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        with TemporaryDirectory() as folder:
            programs = _programs(demo, Path(folder))
            watcher = Watcher(namespace, scenario.trajectory(), programs[0].remappings)
            with _running(programs, namespace, Path(folder)) as processes:
                _watch(watcher, processes, duration)
                run = watcher.run(twin if demo.platform == "sim" else None)
                if run.rmse > _LOST:
                    raise SystemExit(f"demo: the boat lost the path, by {run.rmse:.2f} m RMS")
        return run
    finally:
        rclpy.try_shutdown()


def _programs(demo: Demo, scratch: Path) -> tuple[Program, ...]:
    """Return what the launch file would start, given the demo's weather in a parameter file."""
    calm, conditions = flatten(Conditions()), flatten(demo.scenario.conditions(seed=0))
    world = {name: value for name, value in conditions.items() if value != calm[name]}
    file = scratch / "demo.yaml"
    file.write_text(
        format_parameters({"start_enabled": True}, "mpc")
        + format_parameters({**world, "real_time_factor": demo.pace}, "simulator")
    )
    arguments = Arguments(demo.platform, params_file=str(file), pattern="none")
    if demo.platform == "gazebo":
        arguments = replace(arguments, gazebo="headless")
    return describe(arguments, scratch).programs


@contextmanager
def _running(
    programs: Iterable[Program], namespace: str, scratch: Path
) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    """Keep the programs running, and show what they logged if the demo gives up."""
    processes = {}
    with (scratch / "log").open("ab") as log:
        try:
            for program in programs:
                processes[program.name] = subprocess.Popen(
                    _command(program, namespace, scratch),
                    stdout=log,
                    stderr=log,
                    env={**os.environ, **program.environment},
                )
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
    if not program.package:
        return [program.executable, *program.arguments]
    if program.package == PACKAGE:
        start = f"from {__package__}.{program.executable} import main; raise SystemExit(main())"
        words = [sys.executable, "-c", start]
    else:
        words = [
            str(
                Path(
                    get_package_prefix(program.package), "lib", program.package, program.executable
                )
            )
        ]
    file = scratch / f"{program.name}.yaml"
    file.write_text(format_parameters(program.parameters, program.name))
    words += [*program.arguments, "--ros-args", "--params-file", str(file)]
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
                raise SystemExit(f"demo: {ended[0]} has ended")
            if time.monotonic() > deadline:
                raise SystemExit("demo: the nodes do not hear each other; is UDP on loopback open?")


def main(picture: str, platform: str = "sim") -> None:
    """Run a demo, print its RMSE and save its plot."""
    path, demo = writable(picture), {"sim": SIM, "gazebo": GAZEBO}[platform]
    os.environ.update(_ISOLATION | isolation())
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"  # its name for the same; later releases warn of it
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    print(f"{demo.title}: ROS nodes over DDS")
    print("The first run compiles the controller, which takes about a minute.", flush=True)
    run = sail(demo, demo.scenario.duration)
    print(f"RMSE {run.rmse:.3f} m, and {run.path_rmse:.3f} m from the path, over the second half")
    if run.learning:
        print("Both include the noise of the GPS.")
        for text in run.learning.findings:
            print(f"Found: {text}")
    plot_run(run, path, demo.title, _view() if demo is GAZEBO else None)
    print(f"Saved {path}")


def _view() -> ArrayLike | None:
    try:
        return photograph()
    except GazeboError as error:
        print(f"The picture has no view of the boat: {error}")
        return None


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except InputError as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
