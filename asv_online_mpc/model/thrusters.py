"""How a command becomes a force: a pure delay, then a first-order lag."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from asv_online_mpc.core.state import NO_THRUST, Thrust

_MEMORY = 5.0  # s; more than the longest delay, odometry age and gap between samples together
_INSTANT = 1e-6  # s; ROS stamps, as floats, resolve no better


def lag_shares(duration: float, time_constant: float) -> tuple[float, float]:
    """Return how much of a force's distance from its command is left on average, and at the end."""
    if time_constant <= 0.0:
        return 0.0, 0.0
    ratio = duration / time_constant
    return -math.expm1(-ratio) / ratio, math.exp(-ratio)


class CommandLog:
    """The recent commands, so that a change of state is paired with the thrust that caused it."""

    def __init__(self) -> None:
        self._times = [-math.inf]
        self._commands = [NO_THRUST]

    def record(self, time: float, command: Thrust) -> None:
        """Note that `command` holds from `time` on, in place of any at or after that time."""
        later = bisect_left(self._times, time)
        self._times[later:], self._commands[later:] = [time], [command]
        forgotten = bisect_left(self._times, time - _MEMORY)
        del self._times[1:forgotten], self._commands[: forgotten - 1]

    def shift(self, offset: float) -> None:
        """Move every command by `offset` seconds, to follow a clock that was set."""
        self._times = [time + offset for time in self._times]

    def before(self, time: float) -> Thrust:
        """Return the command that held just before `time`."""
        return self._commands[bisect_left(self._times, time) - 1]

    def between(self, start: float, end: float) -> Iterator[tuple[float, Thrust]]:
        """Yield each command that held from `start` to `end`, after how long it held."""
        index = bisect_right(self._times, start)
        while end - start > _INSTANT:
            until = min(end, self._times[index]) if index < len(self._times) else end
            if until - start > _INSTANT:
                yield until - start, self._commands[index - 1]
                start = until
            index += 1
