"""Reads /clock only when a timer may be due. Gazebo's ticks many times in a control cycle."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.clock import ClockType
from rclpy.node import Node

_PACE_PERIOD = 0.2  # simulated seconds over which the simulator's pace is measured
_REAL_TIME = 1.2  # simulated seconds a second; a faster clock is read at every tick


class ClockReader:
    """Stands between an executor and rclpy's subscription to /clock, which keeps one tick."""

    def __init__(self, subscription: Any, node: Node) -> None:
        self._subscription = subscription
        self._timers = [t for t in node.timers if t.clock.clock_type == ClockType.ROS_TIME]
        self._period = min((timer.timer_period_ns for timer in self._timers), default=0) / 1e9
        self._now = self._finest_step = math.inf
        self._paced_from = (math.nan, -math.inf)  # simulated and steady time
        self._in_real_time = False
        self._read_at = self._next_read = -math.inf  # by the steady clock

    def prepare_wait(self, wait_set: Any, timeout: float) -> float:
        """Have a wait end at the next tick that matters, and return its timeout."""
        remaining = self._next_read - time.monotonic()
        if remaining > 0.0:
            return min(timeout, remaining)
        wait_set.add_subscription(self._subscription.handle)
        return timeout

    def read(self) -> bool:
        """Pass the newest tick on to the node's clock if it is time to; return whether it did."""
        steady, subscription = time.monotonic(), self._subscription
        if steady < self._next_read:
            return False
        taken = subscription.handle.take_message(subscription.msg_type, False)
        if taken is None:
            return False
        subscription.callback(taken[0])
        now = taken[0].clock.sec + taken[0].clock.nanosec / 1e9
        if now > self._now:
            self._finest_step = min(self._finest_step, now - self._now)
        self._now, self._read_at, (since, steady_since) = now, steady, self._paced_from
        if not 0.0 <= now - since < _PACE_PERIOD:
            self._in_real_time = now - since < _REAL_TIME * (steady - steady_since)
            self._paced_from = (now, steady)
        return True

    def plan(self) -> None:
        """After a tick and the timers that it made due, leave /clock alone until the next is."""
        if self._in_real_time and self._finest_step < 0.4 * self._period:
            waits = (timer.time_until_next_call() for timer in self._timers)  # None if cancelled
            wait = min((each / 1e9 for each in waits if each is not None), default=0.0)
            self._next_read = self._read_at + min(wait, self._period)
