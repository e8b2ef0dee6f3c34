"""How a command becomes a force: a delay, a dead band, a pause to restart, and then a lag."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.state import NO_THRUST, Thrust

_MEMORY = 8.0  # s; more than the longest delay, restart, odometry age and gap together
_COASTING = 0.15  # s for which a propeller goes on turning, and needs no restart


@kernel
def lag_shares(duration: float, time_constant: float) -> tuple[float, float]:
    """Return how much of a force's distance from its command is left on average, and at the end."""
    if time_constant <= 0.0:
        return 0.0, 0.0
    ratio = duration / time_constant
    return -math.expm1(-ratio) / ratio, math.exp(-ratio)


@kernel
def delivered(
    log: Array, start: float, step: float, count: int, dead_band: float, restart: float
) -> Array:
    """Return the mean of the commands that take effect, in each of `count` steps from `start`.

    `log` is `CommandLog.rows`. A command within the dead band gives nothing, nor does any for
    `restart` seconds after its propeller has started or reversed.
    """
    means, end = np.zeros((count, 2)), count * step
    first = len(log) - 1
    while first > 0 and log[first, 0] > start - restart - _COASTING:
        first -= 1
    for side in range(2):
        direction, driven_until, ready = 0.0, -math.inf, -math.inf
        for row in range(first, len(log)):
            since, command = log[row, 0] - start, log[row, 1 + side]
            until = min(log[row + 1, 0] - start, end) if row + 1 < len(log) else end
            if since >= end:
                break
            if abs(command) <= dead_band:
                continue
            if row > first and (command * direction <= 0.0 or since - driven_until > _COASTING):
                ready = since + restart
            direction, driven_until, since = command, until, max(since, ready, 0.0)
            for k in range(int(since / step), min(math.ceil(until / step), count)):
                overlap = min(until, (k + 1) * step) - max(since, k * step)
                means[k, side] += command * max(overlap, 0.0) / step
    return means


class CommandLog:
    """The recent commands, so that a change of state is paired with the thrust that caused it."""

    def __init__(self) -> None:
        self._rows = np.zeros((1024, 3))
        self._rows[0, 0], self._count = -math.inf, 1
        self._latest = -math.inf, NO_THRUST  # the last row, which is what a cycle mostly wants

    @property
    def rows(self) -> Array:
        """The time from which each command held, and its left and right thrust."""
        return self._rows[: self._count]

    def record(self, time: float, command: Thrust) -> None:
        """Note that `command` holds from `time` on, in place of any at or after that time."""
        self._count = self._count if time > self._latest[0] else self._count_before(time)
        if self._count == len(self._rows):
            kept = self._rows[self._count_before(time - _MEMORY) - 1 :]
            self._rows, self._count = np.vstack([kept, np.zeros((1024, 3))]), len(kept)
            self._rows[0, 0] = -math.inf
        self._latest = time, command
        self._rows[self._count] = time, command.left, command.right
        self._count += 1

    def shift(self, offset: float) -> None:
        """Move every command by `offset` seconds, to follow a clock that was set."""
        self._rows[:, 0] += offset
        self._latest = self._latest[0] + offset, self._latest[1]

    def before(self, time: float) -> Thrust:
        """Return the command that held just before `time`."""
        if time > self._latest[0]:
            return self._latest[1]
        return Thrust(*self._rows[self._count_before(time) - 1, 1:].tolist())

    def _count_before(self, time: float) -> int:
        return max(int(self.rows[:, 0].searchsorted(time)), 1)
