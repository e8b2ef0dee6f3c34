"""What the operator is told."""

from __future__ import annotations

import re
from enum import IntEnum
from typing import NamedTuple

from asv_online_mpc.control.status import Mode, Status

_NUMBER = re.compile(r"-?\d[\d.]*")


def gist(text: str) -> str:
    """Return what must differ for a text to be news: an age or a distance differs every cycle."""
    return _NUMBER.sub("", text)


class Level(IntEnum):
    """How much attention a report needs, numbered as in diagnostic_msgs."""

    OK = 0
    WARNING = 1
    ERROR = 2


_LEVELS = {  # every other mode is an error
    Mode.TRACKING: Level.OK,
    Mode.HOLDING: Level.OK,
    Mode.BEHIND: Level.WARNING,
    Mode.RETURNING: Level.WARNING,
    Mode.NO_WAY: Level.WARNING,
    Mode.NO_REFERENCE: Level.WARNING,
    Mode.NO_ODOMETRY: Level.WARNING,
}


class Diagnosis(NamedTuple):
    """What the boat is doing, for the operator."""

    level: Level
    state: str
    reason: str  # begins with the state

    @classmethod
    def of(cls, level: Level, state: str, cause: str) -> Diagnosis:
        """Return the report of a state and its cause."""
        return cls(level, state, f"{state}: {cause}")

    @classmethod
    def from_status(cls, status: Status) -> Diagnosis:
        """Return the report of a controller's cycle."""
        return cls(_LEVELS.get(status.mode, Level.ERROR), status.mode.value, status.reason)

    def but(self, warning: str) -> Diagnosis:
        """Return it with a warning added, unless that is empty."""
        if not warning:
            return self
        return Diagnosis(max(self.level, Level.WARNING), self.state, f"{self.reason}; {warning}")
