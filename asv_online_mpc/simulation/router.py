"""One MAVLink link to the autopilot that all its clients share, as BlueOS has it."""

from __future__ import annotations

import socket
from collections.abc import Sequence
from contextlib import suppress

LOOPBACK = "127.0.0.1"
_OVERHEADS = {0xFD: 12, 0xFE: 8}  # bytes beside the payload, by the mark of MAVLink 2 and 1
_SIGNATURE = 13  # bytes
_FOR_ALL = (46, 251, 253)  # MISSION_ITEM_REACHED, NAMED_VALUE_FLOAT and STATUSTEXT


class Router:
    """The autopilot connects by TCP, which unlike SITL's UDP drains as fast as a Navigator's."""

    def __init__(self, ports: Sequence[int]) -> None:
        self._server = socket.create_server((LOOPBACK, 0))
        self._clients = socket.socket(type=socket.SOCK_DGRAM)
        self._clients.bind((LOOPBACK, 0))
        for end in (self._server, self._clients):
            end.setblocking(False)
        self._addresses = [(LOOPBACK, port) for port in ports]
        self._autopilot: socket.socket | None = None
        self._unsent = b""
        self.port: int = self._server.getsockname()[1]

    def carry(self) -> None:
        """Pass on all that has arrived, in both directions."""
        with suppress(BlockingIOError):
            link, _ = self._server.accept()  # again after a reboot
            link.setblocking(False)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._autopilot is not None:
                self._autopilot.close()
            self._autopilot, self._unsent = link, b""
        if self._autopilot is None:
            return
        with suppress(OSError):
            self._unsent += self._autopilot.recv(1 << 16)
        while packet := self._next_packet():
            self._broadcast(packet)
        with suppress(OSError):
            while True:
                packet, sender = self._clients.recvfrom(4096)
                if int.from_bytes(packet[7:10], "little") in _FOR_ALL:
                    self._broadcast(packet, but=sender)
                self._autopilot.send(packet)

    def close(self) -> None:
        """Close every socket."""
        for end in filter(None, (self._server, self._clients, self._autopilot)):
            end.close()

    def _broadcast(self, packet: bytes, but: object = None) -> None:
        for address in self._addresses:
            if address != but:
                self._clients.sendto(packet, address)

    def _next_packet(self) -> bytes:
        data = self._unsent
        while data and data[0] not in _OVERHEADS:  # the banner is plain text
            data = data[1:]
        size = len(data) + 1
        if len(data) > 2:
            size = data[1] + _OVERHEADS[data[0]] + _SIGNATURE * (data[0] == 0xFD and data[2] & 1)
        packet, self._unsent = (data[:size], data[size:]) if size <= len(data) else (b"", data)
        return packet
