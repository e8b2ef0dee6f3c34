"""A real ArduPilot Rover program on the simulated boat, through SITL's JSON physics link."""

from __future__ import annotations

import ctypes
import json
import math
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from asv_online_mpc.ardupilot.odometry import METRES_PER_DEGREE
from asv_online_mpc.ardupilot.script import SCRIPT
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.state import NO_THRUST, State, Thrust
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.sitl import Rover, SitlSettings
from asv_online_mpc.simulation import hull
from asv_online_mpc.simulation.router import LOOPBACK, Router
from asv_online_mpc.simulation.rover_parameters import read_rover_parameters, stock_blueboat
from asv_online_mpc.simulation.simulator import Simulator

CYCLE = 0.02  # s, the autopilot's own
_FRAMES = 4  # of physics in a cycle
_PATIENCE = 30.0  # s for the program to answer a frame
_START_UP = 10.0  # s in which the outputs pass through other pulses than their trims
_PR_SET_PDEATHSIG = 1
_GRAVITY = 9.80665  # m/s^2, as SITL has it
_NEUTRAL = 1510  # us
_OUTPUTS = struct.Struct("<4xI3H")  # the frame's number, and the first three pulses
_UNUSED_SERIALS = (1, 2, 5, 6, 7, 8)  # each would be a TCP server on every interface


def find_program(rover: Rover) -> str:
    """Return the path of the SITL program; raise InputError if it or its parameters are bad."""
    program = shutil.which(str(Path(rover.program).expanduser())) if rover.program else None
    if program is None:
        raise InputError(
            f"{rover.program or 'no program is named, and that'} is not a program that can be run; "
            "name the ardurover of an ArduPilot SITL build, such as build/sitl/bin/ardurover"
        )
    read_rover_parameters(rover.parameters)
    return str(Path(program).absolute())


def _tie_to_us() -> None:
    """In the child: leave Ctrl-C to us, and die if we are killed, or it would wait for ever."""
    os.setpgrp()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


class RoverSitl:
    """Steps the autopilot and the boat in lockstep. The boat is moored until a motor turns."""

    def __init__(
        self,
        settings: SitlSettings,
        changes: Mapping[str, float] | None = None,
        script: bool = True,
    ) -> None:
        program = find_program(settings.rover)
        self.home = Datum.parse(settings.rover.home)
        boat = Settings(vessel=settings.vessel, thrusters=settings.thrusters)
        self._simulator, self._curve = Simulator(boat, settings), load_thrust_curve()
        self._simulator.advance(NO_THRUST, 1e-6)  # compile now, and not when the boat casts off
        start = self._simulator.truth()
        self.truth = State(0.0, start.position, start.orientation, np.zeros(3), np.zeros(3))
        self.thrust = NO_THRUST  # that the autopilot's pulses ask for
        self._booted = 0.0  # s, at the latest reboot
        self._moored, self._frames, self._velocity = True, 0, np.zeros(3)
        # SITL's metres lie on a sphere, and ours on WGS 84.
        latitude, longitude = self.home.latitude, self.home.longitude
        north = self.home.to_degrees(0.0, 1.0)[0] - latitude
        east = math.remainder(self.home.to_degrees(1.0, 0.0)[1] - longitude, 360.0)
        self._scale = METRES_PER_DEGREE * np.array([east * math.cos(math.radians(latitude)), north])

        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rover")))
            self._socket = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._socket.bind((LOOPBACK, 0))
            self._socket.settimeout(0.1)
            self._router = Router(
                (settings.rover.companion_port, settings.rover.ground_station_port)
            )
            stack.callback(self._router.close)
            self._process = self._launch(program, settings.rover, changes or {}, script)
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            self._outputs, self._address = self._receive(after=None)
            self._resources = stack.pop_all()

    @property
    def time(self) -> float:
        """Seconds since the autopilot was switched on."""
        return self._frames * CYCLE / _FRAMES

    def step(self) -> None:
        """Let one of the autopilot's cycles pass."""
        for _ in range(_FRAMES):
            self._frames += 1
            if not self._moored:
                self._simulator.advance(self.thrust, CYCLE / _FRAMES)
                self.truth = self._simulator.truth()
            text = json.dumps(self._sensors(), separators=(",", ":"))  # it cannot skip spaces
            self._socket.sendto(f"\n{text}\n".encode(), self._address)
            frame = self._outputs[0]
            self._outputs, self._address = self._receive(after=frame)
            self._booted = self.time if self._outputs[0] < frame else self._booted
            self._router.carry()
            _, right, _, left = (pulse or _NEUTRAL for pulse in self._outputs)  # 0 is no pulse
            offsets = (_NEUTRAL - left, right - _NEUTRAL)  # the left output is reversed
            if self.time < self._booted + _START_UP:
                offsets = (0, 0)
            self.thrust = Thrust(*map(self._curve.force, offsets))
            self._moored &= not any(offsets)

    def close(self) -> None:
        """End the program, and delete its files."""
        self._resources.close()

    def _launch(
        self, program: str, rover: Rover, changes: Mapping[str, float], script: bool
    ) -> subprocess.Popen[bytes]:
        folder, port = self._folder, self._socket.getsockname()[1]
        values = {**stock_blueboat(program), **changes, **read_rover_parameters(rover.parameters)}
        (folder / "boat.parm").write_text("".join(f"{k} {v}\n" for k, v in values.items()))
        if script:
            (folder / "scripts").mkdir()
            shutil.copy(SCRIPT, folder / "scripts")
        words = [program, "--model", f"JSON:{LOOPBACK}", "--defaults", "boat.parm"]
        words += ["--home", f"{self.home},10,0", "--sim-port-out", str(port)]
        # It would take RC input on every interface, but cannot bind a port that we hold.
        words += ["--rc-in-port", str(port)]
        words.append(f"--serial0=tcpclient:{LOOPBACK}:{self._router.port}")
        words += [f"--serial{number}=none" for number in _UNUSED_SERIALS]
        with (folder / "log").open("wb") as log:
            return subprocess.Popen(
                words, cwd=folder, stdout=log, stderr=log, preexec_fn=_tie_to_us
            )

    def _receive(self, after: int | None) -> tuple[tuple[int, ...], tuple[str, int]]:
        """Return the next frame's outputs; the program repeats a frame while we keep it waiting."""
        for _ in range(round(_PATIENCE / 0.1)):
            try:
                packet, address = self._socket.recvfrom(256)
            except TimeoutError:
                if self._process.poll() is not None:
                    break
                continue
            if (
                len(packet) >= _OUTPUTS.size
                and (outputs := _OUTPUTS.unpack_from(packet))[0] != after
            ):
                return outputs, address
        said = (self._folder / "log").read_text(errors="replace").strip().splitlines()[-3:]
        raise InputError(f"the SITL program has stopped answering; it said: {' / '.join(said)}")

    def _sensors(self) -> dict[str, object]:
        """Return the truth in SITL's axes: north, east, down, and forward, right, down."""
        truth = self.truth
        rotation = np.array(hull.rotation(*truth.orientation.tolist())).reshape(3, 3)
        previous, self._velocity = self._velocity, rotation @ truth.linear_velocity
        acceleration = (self._velocity - previous) * _FRAMES / CYCLE
        force = (acceleration + np.array([0.0, 0.0, _GRAVITY])) @ rotation
        east, north = (truth.position[:2] * self._scale).tolist()
        roll = math.atan2(rotation[2, 1], rotation[2, 2])
        heading = math.atan2(rotation[0, 0], rotation[1, 0])
        flip = np.array([1.0, -1.0, -1.0])
        return {
            "timestamp": self.time - self._booted,
            "imu": {
                "gyro": (flip * truth.angular_velocity).tolist(),
                "accel_body": (flip * force).tolist(),
            },
            "position": [north, east, -truth.position[2]],
            "attitude": [roll, math.asin(rotation[2, 0]), heading],
            "velocity": [self._velocity[1], self._velocity[0], -self._velocity[2]],
            "no_time_sync": 1,
        }
