"""Keeps the autopilot's messages coming as fast as we need them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from asv_online_mpc.ardupilot.link import Link, Message

_PERIOD = 1.0  # s over which messages are counted
_SLOW = 0.7  # of the rate asked for; the autopilot rounds intervals up to its own cycle
_LATE = 0.07  # s beyond its interval at which a message is asked for singly
_GONE = 3.0  # s without one, after which the autopilot has none to give


class Streams:
    """Asks again for any stream that is slow: a restart or a ground station resets the rates.

    The autopilot also slows every stream fourfold while it sends its parameters to a ground
    station. It does not slow a message that is asked for singly.
    """

    def __init__(self, link: Link, rates: Mapping[int, float]) -> None:
        self._link, self._rates = link, rates
        self._counts: Counter[int] = Counter()
        self._came: dict[int, float] = {}
        self._asked = dict.fromkeys(rates, -math.inf)
        self._since = -math.inf

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Count the messages that have just arrived, and send the requests that are due."""
        arrived = [message.get_msgId() for message in messages]
        self._counts.update(arrived)
        self._came |= {number: now for number in arrived if number in self._rates}
        for message_id, came in self._came.items():
            due = max(came, self._asked[message_id]) + 1.0 / self._rates[message_id] + _LATE
            if due < now < came + _GONE:
                self._asked[message_id] = now
                self._link.request_message(message_id)
        elapsed = now - self._since
        if elapsed < _PERIOD:
            return
        for message_id, rate in self._rates.items():
            polled = self._asked[message_id] >= self._since
            if polled or self._counts[message_id] < _SLOW * rate * elapsed:
                self._link.request_stream(message_id, rate)
        self._counts, self._since = Counter(), now
