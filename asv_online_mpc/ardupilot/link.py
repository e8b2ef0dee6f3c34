"""MAVLink to one autopilot, over a connection that is reopened whenever it breaks."""

from __future__ import annotations

import math
import re
import socket
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.core.errors import InputError

Message = Any  # pymavlink generates a class for each type

RELEASE = 0  # in place of a pulse: give the channel back
CHANNELS = 8  # higher ones are released by another value, and need MAVLink 2 all the way
_LEAVE_ALONE = 65535
_REOPEN_PERIOD = 1.0  # s
_CONNECT_TIMEOUT = 0.2  # s; the caller's loop waits for it
_MAX_READS = 500  # in one call, so that a flood cannot hold up that loop
_HOST = r"[\w-]{1,63}(?:\.[\w-]{1,63})*\.?"  # it can match in one way only, so it fails quickly
_TEXT_CHUNK = 50  # bytes in one STATUSTEXT
_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/DEVICE,BAUD"


class _Tcp(mavutil.mavtcp):
    """pymavlink's own waits minutes for a dead host, and only prints when the peer hangs up."""

    def do_connect(self) -> None:
        self.port = socket.create_connection(self.destination_addr, _CONNECT_TIMEOUT)
        self.port.setblocking(False)
        self.port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def handle_eof(self) -> None:
        raise ConnectionResetError("closed by the other end")

    handle_disconnect = handle_eof


def _opener(connection: str) -> Callable[[], Any]:
    """Parse a connection string. `mavlink_connection` would also replay logs and run programs."""
    if not connection:
        raise InputError(f"connection is not set, and has no default; give {_FORMS}")
    network = re.fullmatch(rf"(udp|udpin|udpout|tcp):({_HOST}:(\d{{1,5}}))", connection)
    if network and 0 < int(network[3]) < 2**16:
        if network[1] == "tcp":
            return partial(_Tcp, network[2])
        return partial(mavutil.mavudp, network[2], input=network[1] != "udpout")
    serial = re.fullmatch(r"(/[^,\0]+)(?:,([1-9]\d{3,6}))?", connection)
    if serial:
        return partial(mavutil.mavserial, serial[1], baud=int(serial[2] or 115200))
    raise InputError(f"connection is {connection!r}, but must be {_FORMS}")


def mode_name(heartbeat: Message) -> str:
    """Return the name of a Rover's mode, such as MANUAL."""
    entry = mavlink.enums["ROVER_MODE"].get(heartbeat.custom_mode)
    return str(entry.name).removeprefix("ROVER_MODE_") if entry else "an unknown mode"


class Link:
    """Every message that we can send is a method here: none arms, sets a mode or a parameter.

    Nor is there a heartbeat. ArduPilot takes sticks only from its ground station's system id, and
    heartbeats from that id would hide the loss of the real ground station from its failsafe.
    """

    def __init__(self, connection: str, system_id: int, target_system: int) -> None:
        self._open = _opener(connection.strip())
        self._target = (target_system, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._codec = mavlink.MAVLink(self, system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._codec.robust_parsing = True
        # Ground stations show only what comes from the vehicle's own system id.
        self._aboard = mavlink.MAVLink(self, target_system, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._text_id = 0
        self._port: Any = None
        self._opened = -math.inf
        self.error = ""  # why the connection is not open
        self.other_autopilot: int | None = None  # system id of one that we heard and ignored

    def receive(self, now: float) -> list[Message]:
        """Return what our autopilot has sent since the last call, without waiting."""
        messages: list[Message] = []
        try:
            if self._port is None and now - self._opened >= _REOPEN_PERIOD:
                self._opened = now
                self._port, self.error = self._open(), ""
            for _ in range(_MAX_READS):
                data = self._port and self._port.recv(mavutil.UDP_MAX_PACKET_LEN)
                if not data:
                    break
                messages += filter(self._is_ours, self._codec.parse_buffer(data) or ())
        except OSError as error:
            self._fail(error)
        return messages

    def announce(self) -> None:
        """Send something harmless: a UDP server does not know of us until we have."""
        self._codec.ping_send(0, 0, 0, 0)

    def request_parameter(self, name: str) -> None:
        """Ask for a parameter's value."""
        self._codec.param_request_read_send(*self._target, name.encode(), -1)

    def request_message(self, message_id: int) -> None:
        """Ask for one message of a type."""
        self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)

    def request_stream(self, message_id: int, rate: float) -> None:
        """Ask for a type of message at `rate` Hz. The autopilot forgets this when it restarts."""
        self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate)

    def send_sticks(self, pulses: Mapping[int, int]) -> None:
        """Override these RC channels, numbered from 1, and leave the others alone."""
        values = [pulses.get(channel, _LEAVE_ALONE) for channel in range(1, CHANNELS + 1)]
        self._codec.rc_channels_override_send(*self._target, *values)

    def send_controls(self, stamp: int, controls: Sequence[float]) -> None:
        """Send up to eight numbers to our script on the autopilot, which itself ignores them."""
        padded = [*controls, *[0.0] * (8 - len(controls))]
        self._codec.set_actuator_control_target_send(stamp, 0, *self._target, padded)

    def send_command(self, command: int, params: Sequence[float]) -> None:
        """Send a command for the payload, with its seven parameters."""
        self._codec.command_long_send(*self._target, command, 0, *params)

    def send_tunnel(self, kind: int, data: bytes) -> None:
        """Send up to 128 bytes to that script."""
        self._codec.tunnel_send(*self._target, kind, len(data), data.ljust(128, b"\0"))

    def request_mission(self, kind: int, number: int | None) -> None:
        """Ask for one item of the mission or the fence, or with no `number` for their count."""
        if number is None:
            self._codec.mission_request_list_send(*self._target, kind)
        else:
            self._codec.mission_request_int_send(*self._target, number, kind)

    def send_text(self, severity: int, text: str) -> None:
        """Show a message in the ground station. It must be ASCII."""
        data = text.encode("ascii")
        if len(data) < _TEXT_CHUNK:
            self._aboard.statustext_send(severity, data)
            return
        self._text_id = self._text_id % 0xFFFF + 1
        for chunk in range(len(data) // _TEXT_CHUNK + 1):  # a short one ends the message
            part = data[chunk * _TEXT_CHUNK :][:_TEXT_CHUNK]
            self._aboard.statustext_send(severity, part, self._text_id, chunk)

    def send_value(self, now: float, name: str, value: float) -> None:
        """Give the ground station a number to show or plot."""
        self._aboard.named_value_float_send(round(now * 1e3) % 2**32, name.encode(), value)

    def send_reached(self, item: int) -> None:
        """Tell the ground station that a mission's item has been reached."""
        self._aboard.mission_item_reached_send(item)

    def is_for_us(self, message: Message) -> bool:
        """Return whether a message is addressed to us, rather than to a ground station."""
        address = (getattr(message, "target_system", 0), getattr(message, "target_component", 0))
        return address == (self._codec.srcSystem, self._codec.srcComponent)

    def write(self, packet: bytes) -> None:
        """Send a packet for the codec, or drop it while the connection is down."""
        try:
            if self._port is not None:
                self._port.write(packet)
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        """Close the connection."""
        if self._port is not None:
            self._port.close()
            self._port = None

    def _command(self, command: int, first: float, second: float = 0.0) -> None:
        self._codec.command_long_send(*self._target, command, 0, first, second, 0, 0, 0, 0, 0)

    def _is_ours(self, message: Message) -> bool:
        sender = (message.get_srcSystem(), message.get_srcComponent())
        is_heartbeat = message.get_type() == "HEARTBEAT"
        if is_heartbeat and message.autopilot == mavlink.MAV_AUTOPILOT_INVALID:
            return False  # a ground station, camera or companion, whatever ids it has taken
        if is_heartbeat and sender[0] != self._target[0]:
            self.other_autopilot = sender[0]
        return sender == self._target

    def _fail(self, error: OSError) -> None:
        self.error = error.strerror or str(error)
        self.close()
