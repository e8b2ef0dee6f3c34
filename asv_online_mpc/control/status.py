"""What the controller says about a cycle."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Mode(Enum):
    """What the controller is doing. In all but the first five the thrust is zero."""

    TRACKING = "tracking"
    BEHIND = "behind"
    RETURNING = "returning"
    HOLDING = "holding"
    NO_WAY = "no way"
    STANDING_BY = "standing by"
    NO_REFERENCE = "no reference"
    NO_ODOMETRY = "no odometry"
    STALE_ODOMETRY = "stale odometry"
    FROZEN_ODOMETRY = "frozen odometry"
    INVALID_ODOMETRY = "invalid odometry"
    INCONSISTENT_ODOMETRY = "inconsistent odometry"
    WRONG_RESPONSE = "wrong response"
    SOLVER_FAILED = "solver failed"
    OFF_PATH = "off the path"
    OUTSIDE_FENCE = "outside the fence"
    POOR_POSITION = "poor position"
    SNAGGED = "snagged"
    DEAD_THRUSTER = "dead thruster"

    @property
    def driving(self) -> bool:
        """Whether the thrust comes from the control law."""
        return self in _DRIVING


_DRIVING = (Mode.TRACKING, Mode.BEHIND, Mode.RETURNING, Mode.HOLDING, Mode.NO_WAY)


class TrackingError(NamedTuple):
    """The boat as seen from the point that it is steering for."""

    along: float  # m, positive ahead of it
    cross: float  # m, positive to port of the path
    heading: float  # rad, positive to port of the direction of travel


@dataclass(frozen=True)
class Status:
    """The outcome of the latest cycle."""

    mode: Mode
    reason: str  # one sentence for the operator, beginning with the mode
    error: TrackingError | None = None  # None unless driving
    target: tuple[float, float, float] | None = None  # east, north, course of that point
    seconds_behind: float = 0.0  # how far that point trails the reference's own timing
    reference_time: float = 0.0  # at which the reference passes that point
    warning: str = ""  # what makes the error above less sure than it seems
