"""Has the autopilot carry out a mission's servo, relay and camera commands, one at a time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import outputs_of
from asv_online_mpc.reference.events import (
    PAYLOAD_COMMANDS,
    REPEAT_SERVO,
    SET_RELAY,
    SET_SERVO,
    MissionEvent,
)

_PATIENCE, _TRIES = 0.3, 5  # s for an answer; a command that does no harm twice is sent again
_SHOWN = 10.0  # s for which a failure is told
_PARAMETERS = 7


class Payload:
    """Whatever fails is told, and the boat sails on."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._queue: deque[MissionEvent] = deque(maxlen=100)
        self._sent, self._tries = -math.inf, 0
        self._failure = (-math.inf, "")

    def problem(self, now: float) -> str:
        """Return what has lately failed; empty if nothing."""
        time, text = self._failure
        return text if now - time < _SHOWN else ""

    def give(self, now: float, event: MissionEvent, parameters: Mapping[str, float]) -> None:
        """Take a command, given the autopilot's parameters."""
        motors = [*outputs_of(parameters, "left"), *outputs_of(parameters, "right")]
        if event.command not in PAYLOAD_COMMANDS or len(event.params) != _PARAMETERS:
            self._fail(now, event, "is no payload command")
        elif not all(abs(value) < 1e30 for value in event.params):  # each must fit 32 bits
            self._fail(now, event, "has a number out of range")
        elif event.command in (SET_SERVO, REPEAT_SERVO) and int(event.params[0]) in motors:
            self._fail(now, event, "is for a motor's output, and is skipped")
        else:
            self._queue.append(event)

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Take in the answers, and send what is due."""
        for message in messages:
            answers = message.get_type() == "COMMAND_ACK" and self._link.is_for_us(message)
            if answers and self._tries and message.command == self._queue[0].command:
                accepted = message.result == mavlink.MAV_RESULT_ACCEPTED
                self._next(now, "" if accepted else "was refused by the autopilot")
        if self._tries and now - self._sent > _PATIENCE:
            repeatable = self._queue[0].command in (SET_RELAY, SET_SERVO)
            if self._tries >= (_TRIES if repeatable else 1):
                self._next(now, "got no answer from the autopilot")
        if self._queue and (not self._tries or now - self._sent > _PATIENCE):
            self._link.send_command(self._queue[0].command, self._queue[0].params)
            self._sent, self._tries = now, self._tries + 1

    def _next(self, now: float, failure: str) -> None:
        event, self._tries = self._queue.popleft(), 0
        if failure:
            self._fail(now, event, failure)

    def _fail(self, now: float, event: MissionEvent, cause: str) -> None:
        self._failure = now, f"item {event.item} (command {event.command}) {cause}"
