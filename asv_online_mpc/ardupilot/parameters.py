"""Reads the autopilot's parameters by name over a lossy link, and keeps them up to date."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

from asv_online_mpc.ardupilot.link import Link, Message

# Rover answers about 50 requests a second, and drops the rest.
_BATCH, _READ_PERIOD = 5, 0.12  # s
_REFRESH_PERIOD = 0.25  # s between re-reads of one value, in case a change's notice was lost
_DOUBT = 1e-8  # the chance that we accept of taking a parameter that exists for absent
_LEAST_LOSS, _MOST_LOSS = 0.1, 0.9  # bounds on the share of requests taken to go unanswered


class ParameterReader:
    """Reads the `names`, which may depend on the values read so far.

    A name that the firmware lacks gets no reply, just like a lost request. So only an `optional`
    one is ever taken to be absent: when others have been answered beside it so many times that
    the link's measured loss cannot explain it. Even then it is asked for again now and then.
    """

    def __init__(
        self,
        link: Link,
        names: Callable[[Mapping[str, float]], Sequence[str]],
        optional: Collection[str],
    ) -> None:
        self._link, self._names, self._optional = link, names, optional
        self._wanted = names({})
        self._requests: Counter[str] = Counter()
        self._replies: Counter[str] = Counter()
        self._misses: Counter[str] = Counter()
        self._absent: set[str] = set()
        self._batch: list[str] = []
        self._witnessed = False  # whether any of that batch has been answered
        self._due = -math.inf
        self._turn = 0
        self.values: dict[str, float] = {}

    def pending(self) -> list[str]:
        """Return the names that have been neither read nor found not to exist."""
        return [n for n in self._wanted if n not in self.values and n not in self._absent]

    def take(self, message: Message) -> bool:
        """Take a PARAM_VALUE, which the autopilot also sends unasked; return if it is news."""
        name, value = message.param_id, message.param_value
        if not math.isfinite(value) or (name not in self._wanted and name not in self.values):
            return False
        self._witnessed |= name in self._batch
        self._replies[name] = min(self._replies[name] + 1, self._requests[name])
        if self.values.get(name) == value:
            return False
        self.values[name] = value
        self._wanted = self._names(self.values)
        return True

    def poll(self, now: float) -> None:
        """Send the requests that are due."""
        if now < self._due:
            return
        if self._witnessed:
            self._count_misses()
        # The least asked go first, so that one which never comes holds up no other.
        batch = sorted(self.pending(), key=self._requests.__getitem__)[:_BATCH]
        self._due = now + (_READ_PERIOD if batch else _REFRESH_PERIOD) - 1e-6
        self._turn += 1
        if not batch:
            batch = [self._wanted[self._turn % len(self._wanted)]]
        elif self.values and any(name in self._optional for name in batch):
            batch[_BATCH - 1 :] = [list(self.values)[self._turn % len(self.values)]]  # a witness
        self._batch, self._witnessed = batch, False
        self._requests.update(batch)
        for name in batch:
            self._link.request_parameter(name)

    def _count_misses(self) -> None:
        asked = sum(self._requests[name] for name in self.values)
        loss = 1.0 - sum(self._replies.values()) / (asked + 1)
        loss = min(max(loss, _LEAST_LOSS), _MOST_LOSS)
        for name in self._batch:
            if name in self._optional and name not in self.values:
                self._misses[name] += 1
                if loss ** self._misses[name] <= _DOUBT:
                    self._absent.add(name)
