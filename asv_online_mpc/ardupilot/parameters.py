"""Reads the autopilot's parameters by name over a lossy link, and keeps them up to date."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from asv_online_mpc.ardupilot.link import Link, Message

_BATCH = 16  # ArduPilot queues 20 requests and drops the rest
_READ_PERIOD = 0.1  # s between batches
_REFRESH_PERIOD = 0.25  # s between re-reads of one value, in case a change's notice was lost
_TRIES = 10  # a name that the firmware lacks gets no reply, just like a lost request


class ParameterReader:
    """Reads the `names`, which may depend on the values read so far."""

    def __init__(self, link: Link, names: Callable[[Mapping[str, float]], Sequence[str]]) -> None:
        self._link, self._names = link, names
        self._wanted = names({})
        self._misses: Counter[str] = Counter()
        self._asked: list[str] = []
        self._answered = False  # whether any reply has come since that batch
        self._due = -math.inf
        self._turn = 0
        self.values: dict[str, float] = {}

    @property
    def complete(self) -> bool:
        """Whether each name has been either read or found not to exist."""
        return not self._pending()

    def take(self, message: Message) -> bool:
        """Take a PARAM_VALUE, which the autopilot also sends unasked; return if it is news."""
        name, value = message.param_id, message.param_value
        if not math.isfinite(value) or (name not in self._wanted and name not in self.values):
            return False
        self._answered = True
        if self.values.get(name) == value:
            return False
        self.values[name] = value
        self._wanted = self._names(self.values)
        return True

    def poll(self, now: float) -> None:
        """Send the requests that are due."""
        if now < self._due:
            return
        if self._answered:  # silence says nothing of a name unless others got through
            self._misses.update(self._asked)
        self._asked, self._answered = self._pending()[: _BATCH - 1], False
        self._due = now + (_READ_PERIOD if self._asked else _REFRESH_PERIOD)
        witnesses = list(self.values) if self._asked and self.values else self._wanted
        self._turn += 1
        for name in (*self._asked, witnesses[self._turn % len(witnesses)]):
            self._link.request_parameter(name)

    def _pending(self) -> list[str]:
        unread = (name for name in self._wanted if name not in self.values)
        return [name for name in unread if self._misses[name] < _TRIES]
