"""A scripted ground station for a `RoverSitl`, for tests and benchmarks."""

from __future__ import annotations

import socket
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Message, mode_name
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.sitl import SitlSettings
from asv_online_mpc.simulation.router import LOOPBACK
from asv_online_mpc.simulation.sitl import CYCLE, RoverSitl

AUTOPILOT = (1, mavlink.MAV_COMP_ID_AUTOPILOT1)
_COMPANION = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER  # which shares the link
_BOOT_TIME = 120.0  # s; a position estimate takes about 20
_SETTLING_TIME = 5.0  # s
_REPLY_TIME = 3.0  # s

# A command, its first parameter or its first few, and its place as east + i north.
Step = tuple[int, float | tuple[float, ...], complex | None]


class SitlOperator:
    """Starts the autopilot on free ports, and talks to it over MAVLink alone."""

    def __init__(
        self,
        settings: SitlSettings,
        changes: Mapping[str, float] | None = None,
        script: bool = True,
    ) -> None:
        with ExitStack() as stack:
            self._socket = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._socket.bind((LOOPBACK, 0))
            self._socket.setblocking(False)
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind((LOOPBACK, 0))
                port = probe.getsockname()[1]
            ours = self._socket.getsockname()[1]
            rover = replace(settings.rover, companion_port=port, ground_station_port=ours)
            self.sitl = RoverSitl(replace(settings, rover=rover), changes, script)
            stack.callback(self.sitl.close)
            self._resources = stack.pop_all()
        self.connection = f"udpin:{LOOPBACK}:{port}"  # for the bridge
        self.codec = mavlink.MAVLink(self, 255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self.codec.robust_parsing = True
        self._peer: Any = None
        self.latest: dict[str, Message] = {}  # of each type
        self.parameters: dict[str, float] = {}  # as far as they have been told
        self.texts: list[str] = []
        self.hooks: list[Callable[[], object]] = []  # each is called after every cycle

    @property
    def mode(self) -> str:
        """The name of the autopilot's mode."""
        return mode_name(self.latest["HEARTBEAT"])

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Let so much time pass, or less if a condition comes to hold; return whether it did."""
        for _ in range(round(seconds / CYCLE)):
            if until():
                return True
            self.sitl.step()
            self._listen()
            if round(self.sitl.time / CYCLE) % round(1.0 / CYCLE) == 0:
                self.codec.heartbeat_send(
                    mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
                )
            for hook in self.hooks:
                hook()
        return bool(until())

    def boot(self) -> None:
        """Wait until the autopilot has a position estimate."""

        def located() -> bool:
            report = self.latest.get("EKF_STATUS_REPORT")
            return report is not None and bool(report.flags & mavlink.EKF_POS_HORIZ_ABS)

        self.latest.pop("EKF_STATUS_REPORT", None)
        self._expect(self.run(_BOOT_TIME, located), "find its position")
        self.run(_SETTLING_TIME)

    def command(self, number: int, *values: float) -> None:
        """Send a command, and wait until it is accepted."""
        self.latest.pop("COMMAND_ACK", None)
        self.codec.command_long_send(*AUTOPILOT, number, 0, *values, *[0] * (7 - len(values)))
        answered = self.run(_REPLY_TIME, lambda: "COMMAND_ACK" in self.latest)
        self._expect(answered and self.latest["COMMAND_ACK"].result == 0, f"take command {number}")

    def arm(self) -> None:
        """Arm the boat."""
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def set_mode(self, name: str) -> None:
        """Select a mode, such as AUTO."""
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, getattr(mavlink, f"ROVER_MODE_{name}"))
        self._expect(self.run(_REPLY_TIME, lambda: self.mode == name), f"enter {name}")

    def set_parameter(self, name: str, value: float) -> None:
        """Set one of the autopilot's parameters."""
        self.parameters.pop(name, None)
        self.codec.param_set_send(*AUTOPILOT, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)
        self._expect(self.run(_REPLY_TIME, lambda: name in self.parameters), f"set {name}")

    def upload(self, steps: Sequence[Step], kind: int = mavlink.MAV_MISSION_TYPE_MISSION) -> None:
        """Store a mission, whose first step stands for home, or a fence."""
        for name in ("MISSION_REQUEST", "MISSION_ACK"):
            self.latest.pop(name, None)
        self.codec.mission_count_send(*AUTOPILOT, len(steps), kind)
        while "MISSION_ACK" not in self.latest:
            asked = self.run(
                _REPLY_TIME, lambda: self.latest.keys() & {"MISSION_REQUEST", "MISSION_ACK"}
            )
            self._expect(asked, "ask for the mission")
            if (request := self.latest.pop("MISSION_REQUEST", None)) is not None:
                command, first, place = steps[request.seq]
                numbers = [*(first if isinstance(first, tuple) else [first]), *[0] * 7][:7]
                if place is not None:
                    where = self.sitl.home.to_degrees(place.real, place.imag)
                    numbers[4:6] = (round(1e7 * angle) for angle in where)
                frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
                self.codec.mission_item_int_send(
                    *AUTOPILOT, request.seq, frame, command, 0, 1, *numbers, kind
                )
        self._expect(self.latest["MISSION_ACK"].type == 0, "accept the mission")

    def write(self, packet: bytes) -> None:
        """Send a packet for the codec."""
        if self._peer is not None:
            self._socket.sendto(packet, self._peer)

    def close(self) -> None:
        """End the autopilot."""
        self._resources.close()

    def _listen(self) -> None:
        with suppress(BlockingIOError):
            while True:
                data, self._peer = self._socket.recvfrom(4096)
                for message in self.codec.parse_buffer(data) or ():
                    if getattr(message, "target_component", 0) == _COMPANION:
                        continue
                    self.latest[message.get_type()] = message
                    if message.get_type() == "PARAM_VALUE":
                        self.parameters[message.param_id] = message.param_value
                    if message.get_type() == "STATUSTEXT" and message.chunk_seq and self.texts:
                        self.texts[-1] += message.text
                    elif message.get_type() == "STATUSTEXT":
                        self.texts.append(message.text)

    def _expect(self, done: bool, what: str) -> None:
        if not done:
            raise InputError(
                f"the autopilot did not {what}; it said: {' / '.join(self.texts[-3:])}"
            )
