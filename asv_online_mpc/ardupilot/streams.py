"""Keeps the autopilot's messages coming as fast as we need them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from asv_online_mpc.ardupilot.link import Link, Message

_PERIOD = 1.0  # s over which messages are counted
_SLOW = 0.7  # of the rate asked for; the autopilot rounds intervals up to its own cycle


class Streams:
    """Asks again for any stream that is slow: a restart or a ground station resets the rates."""

    def __init__(self, link: Link, rates: Mapping[int, float]) -> None:
        self._link, self._rates = link, rates
        self._counts: Counter[int] = Counter()
        self._since = -math.inf

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Count the messages that have just arrived, and send the requests that are due."""
        self._counts.update(message.get_msgId() for message in messages)
        elapsed = now - self._since
        if elapsed < _PERIOD:
            return
        for message_id, rate in self._rates.items():
            if self._counts[message_id] < _SLOW * rate * elapsed:
                self._link.request_stream(message_id, rate)
        self._counts, self._since = Counter(), now
