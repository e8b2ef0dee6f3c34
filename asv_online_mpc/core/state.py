"""What goes into a control cycle, and what comes out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError


@dataclass(frozen=True, init=False, eq=False)
class State:
    """What nav_msgs/Odometry carries. Non-finite values are allowed: the controller judges them."""

    time: float  # s, when it was measured
    position: Array  # m: east, north, up
    orientation: Array  # body to world: x, y, z, w
    linear_velocity: Array  # m/s over ground: forward, left, up
    angular_velocity: Array  # rad/s about those axes
    # The diagonals of the two covariances: x, y, z, roll, pitch, yaw. None if there are none.
    pose_variances: Array | None
    twist_variances: Array | None

    def __init__(
        self,
        time: float,
        position: ArrayLike,
        orientation: ArrayLike,
        linear_velocity: ArrayLike,
        angular_velocity: ArrayLike,
        pose_variances: ArrayLike | None = None,
        twist_variances: ArrayLike | None = None,
    ) -> None:
        object.__setattr__(self, "time", as_seconds("State.time", time))
        for name, given, size in (
            ("position", position, 3),
            ("orientation", orientation, 4),
            ("linear_velocity", linear_velocity, 3),
            ("angular_velocity", angular_velocity, 3),
            ("pose_variances", pose_variances, 6),
            ("twist_variances", twist_variances, 6),
        ):
            if given is None and name.endswith("variances"):
                object.__setattr__(self, name, None)
                continue
            try:
                values = np.array(given, dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"State.{name} takes {size} numbers, not {given!r}") from None
            if values.shape != (size,):
                raise InputError(f"State.{name} takes {size} numbers, not shape {values.shape}")
            object.__setattr__(self, name, values)


def as_seconds(name: str, time: float) -> float:
    """Return a caller's time as a plain float."""
    try:
        return float(time)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number of seconds, not {type(time).__name__}") from None


class Thrust(NamedTuple):
    """A command in newtons, positive ahead."""

    left: float
    right: float


NO_THRUST = Thrust(0.0, 0.0)
