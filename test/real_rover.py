"""For tests against the ArduPilot Rover SITL program that ARDUROVER names; without it they skip."""

import os
import random
import socket
from contextlib import closing, contextmanager, suppress

import pytest

from asv_online_mpc.benchmarks.versus_auto import WEATHERS
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.sitl import Rover, SitlSettings
from asv_online_mpc.simulation.sitl_operator import SitlOperator

PROGRAM = os.environ.get("ARDUROVER", "")
needs_rover = pytest.mark.skipif(not PROGRAM, reason="ARDUROVER names no Rover SITL program")


@contextmanager
def booted_rover(changes=None, script=True):
    """Yield the operator of a boat that has its position, in a cross-current."""
    settings = load_settings()
    boat = SitlSettings(rover=Rover(PROGRAM), vessel=settings.vessel, thrusters=settings.thrusters)
    world = updated(boat, {**WEATHERS["cross-current"], "start.east": -5.0})
    with closing(SitlOperator(world, changes, script)) as operator:
        operator.boot()
        try:
            yield operator
        finally:  # pytest shows it if the test fails
            print(operator.mode, operator.sitl.truth.position, *operator.texts, sep="\n")


def centred_joystick(operator):
    """Return a hook that sends a ground station's sticks at 25 Hz."""

    def send():
        if round(operator.sitl.time / 0.02) % 2:
            operator.codec.manual_control_send(1, 0, 0, 0, 0, 0)

    return send


class Cable:
    """Stands between the autopilot and the companion, and loses the share `loss` each way."""

    def __init__(self, operator):
        self.loss, self._random = 0.0, random.Random(0)
        self._ends = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2)]
        self._peers = [None, None]
        for end, port in zip(self._ends, (operator.connection.rpartition(":")[2], 0), strict=True):
            end.bind(("127.0.0.1", int(port)))
            end.setblocking(False)
        self.connection = f"udpout:127.0.0.1:{self._ends[1].getsockname()[1]}"
        operator.hooks.append(self.carry)

    def carry(self):
        for near, far in ((0, 1), (1, 0)):
            with suppress(BlockingIOError):
                while True:
                    packet, self._peers[near] = self._ends[near].recvfrom(4096)
                    if self._peers[far] and self._random.random() >= self.loss:
                        self._ends[far].sendto(packet, self._peers[far])

    def close(self):
        for end in self._ends:
            end.close()
