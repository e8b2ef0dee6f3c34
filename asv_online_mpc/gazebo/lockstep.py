"""The BlueBoat in Gazebo, stepped as the built-in simulator is: as fast as it goes, with no ROS."""

from __future__ import annotations

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.gazebo import worlds
from asv_online_mpc.gazebo.installation import (
    LOCKSTEP_LIBRARIES,
    SCRIPTS,
    GazeboError,
    find_gazebo,
    isolation,
)
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.simulator import Conditions

# These only talk to other programs, and would take most of the time.
_TALKERS = (
    *("UserCommands", "SceneBroadcaster", "Imu", "NavSat", "Thruster", "TriggeredPublisher"),
    *("OdometryPublisher", "PosePublisher", "JointStatePublisher"),
)
_NOT_LOADED = "Failed to load system plugin"  # after which Gazebo runs on without it


class LockstepBoat:
    """The odometry is the exact state, and the thrusters act at once."""

    def __init__(self, process: subprocess.Popen[str], log: Path) -> None:
        self._process, self._log = process, log
        self._limits = load_settings("blueboat").thrusters
        self._state = self._read()
        self._due = self._state.time  # Gazebo's steps need not divide a cycle
        for line in log.read_text(errors="replace").splitlines():
            if _NOT_LOADED in line:
                raise GazeboError(f"{line[line.index(_NOT_LOADED) :]} Is VRX's workspace sourced?")

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._state.time

    @property
    def apparent_position(self) -> complex:
        """Where the boat is, as east + i north."""
        return complex(*self._state.position[:2])

    def odometry(self) -> State:
        """Return the state now."""
        return self._state

    def advance(self, thrust: Thrust, duration: float) -> None:
        """Command `thrust` now, and let `duration` seconds pass."""
        assert self._process.stdin is not None
        self._due += duration
        forces = (min(max(f, self._limits.min_force), self._limits.max_force) for f in thrust)
        print(json.dumps([self._due, *forces]), file=self._process.stdin, flush=True)
        self._state = self._read()

    def _read(self) -> State:
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        if not line:
            raise GazeboError(f"Gazebo has ended: {self._log.read_text(errors='replace')[-500:]}")
        return State(*json.loads(line))


@contextmanager
def launched(conditions: Conditions, *, vrx: bool) -> Iterator[LockstepBoat]:
    """Keep a Gazebo running with the `blueboat` preset's boat, on VRX's plugins or its own."""
    gazebo = find_gazebo(vrx=vrx)
    make_world = worlds.vrx_world if vrx else worlds.stock_world
    world = make_world(conditions, load_settings().vessel, 0.0)
    boat = worlds.blueboat(world, conditions)
    for tree in (world, boat):
        _strip(tree)
    links = [
        worlds.BASE_LINK,
        *(f"{worlds.MODEL}/{side}_propeller_link" for side in Thrust._fields),
    ]
    with TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        worlds.add_boat(world, boat, conditions, Path(folder))
        arguments = [str(worlds.save(world, Path(folder))), worlds.MODEL, *links]
        process = subprocess.Popen(
            [gazebo.python_with(*LOCKSTEP_LIBRARIES), str(SCRIPTS / "stepper.py"), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=os.environ | gazebo.environment | isolation(),
        )
        with process:
            try:
                yield LockstepBoat(process, Path(log.name))
            finally:
                process.kill()


def _strip(tree: Element) -> None:
    """Leave only what moves the boat."""
    for part in list(tree):
        if part.tag == "include" or part.get("name", "").rpartition("::")[2] in _TALKERS:
            tree.remove(part)
        else:
            _strip(part)
