"""What happens along a mission, and where."""

from __future__ import annotations

import json
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError

FORMAT = 1
_MOST_ITEMS = 65_535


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
