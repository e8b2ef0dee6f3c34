"""What happens along a mission, and where."""

from __future__ import annotations

import json
import math
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError

SET_RELAY, REPEAT_RELAY, SET_SERVO, REPEAT_SERVO, TRIGGER_DISTANCE = 181, 182, 183, 184, 206
_CAMERA = (202, 203, TRIGGER_DISTANCE, 531, 532, 2000, 2001, 2500, 2501)  # those that Rover runs
PAYLOAD_COMMANDS = frozenset((SET_RELAY, REPEAT_RELAY, SET_SERVO, REPEAT_SERVO, *_CAMERA))

FORMAT = 1
_MOST_ITEMS = 65_535


class Action(NamedTuple):
    """A command to the payload, given as the boat leaves a waypoint unless it has to wait."""

    item: int  # its number in the mission
    command: int  # MAV_CMD
    params: tuple[float, ...]
    delay: float = 0.0  # s after that
    within: float = math.inf  # m of the next waypoint


class MissionEvent(NamedTuple):
    """One thing that the boat has come to."""

    event: str  # waypoint, line_start, line_end or command
    item: int  # the waypoint's or the command's number in the mission
    command: int = 0  # MAV_CMD
    params: tuple[float, ...] = ()

    def to_json(self) -> str:
        """Return the text that `from_json` reads."""
        return json.dumps({"version": FORMAT, **self._asdict()})

    @classmethod
    def from_json(cls, text: str) -> MissionEvent:
        """Return what a text holds, or raise InputError."""
        try:
            data = json.loads(text)
            if data["version"] != FORMAT:
                raise ValueError(f"its version is {data['version']}, not {FORMAT}")
            item, params = min(max(int(data["item"]), 0), _MOST_ITEMS), map(float, data["params"])
            return cls(str(data["event"]), item, int(data["command"]), tuple(params))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"the controller's event cannot be read: {error}") from None
