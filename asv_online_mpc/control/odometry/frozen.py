"""Tells a sensor that has stuck from one that only rounds, or from a boat at rest."""

from __future__ import annotations

import math

from asv_online_mpc.control.odometry.projection import PlanarSample

_STILL_UNDER_THRUST = 2.0  # s; long enough for any boat to stir, noise-free simulators included
# Shares of full thrust. The first moves a boat. The second is more than holds one in any weather
# so steadily that a rounded value stays the same.
_LIGHT_PUSH, _HARD_PUSH = 0.05, 0.5
_SMOOTHING = 0.5  # s by which a filtered rate dies away later than the motion
_STIRRING = 1e-3  # m/s or rad/s at which some number of a noisy sample must change


class _Channel:
    """The position or the heading, beside its reported rate. Either can stick alone."""

    def __init__(self, name: str, tolerance: float, rate_bias: float) -> None:
        self._name = name
        self._tolerance = tolerance  # motion that rounding can hide
        self._rate_bias = rate_bias  # the most that is reported at rest
        self._value: complex = math.nan
        self._rate: complex = 0.0
        self._rate_was_live = False  # it had been changing, so that a repeat means something
        self._rate_at_change = self._rate_before_zero = 0.0  # magnitudes
        self._unseen: complex = 0.0  # motion reported since the value changed
        self._pushed = 0.0  # s of thrust since then
        self.changed_at = -math.inf
        self.problem = ""  # it lasts until the value changes

    def update(
        self, time: float, elapsed: float, value: complex, rate: complex, push: float, repeat: bool
    ) -> None:
        """Take a sample. `push` is the share of full thrust; `repeat`, that nothing changed."""
        same_rate, self._rate = rate == self._rate, rate
        if elapsed and not repeat:
            self._rate_was_live = not same_rate
        if rate or (same_rate and value != self._value):
            self._rate_before_zero = abs(rate)
        if value != self._value:
            self._value, self._rate_at_change, self.changed_at = value, abs(rate), time
            self._unseen, self._pushed, self.problem = 0.0, 0.0, ""
            return
        unseen = self._unseen + rate * elapsed
        self._unseen = unseen and unseen * max(0.0, 1.0 - self._rate_bias * elapsed / abs(unseen))
        pushing = push > (_LIGHT_PUSH if repeat else _HARD_PUSH)
        self._pushed = self._pushed + elapsed if pushing else 0.0
        lagging = _SMOOTHING * max(self._rate_at_change - abs(rate), 0.0)
        if abs(self._unseen) > self._tolerance + lagging:
            self.problem = f"the twist shows motion, but the {self._name} stands still"
        elif not rate and self._rate_before_zero > 2.0 * self._rate_bias:  # no boat stops so short
            self.problem = f"the boat was moving, but its {self._name} stands still"
        elif self._pushed > _STILL_UNDER_THRUST:
            self.problem = f"the {self._name} stands still under thrust"

    def moving_in_repeat(self) -> bool:
        """Whether a sample that repeats the last one whole claims a motion that it cannot have."""
        return self._rate_was_live and abs(self._rate) > _STIRRING


class FreezeDetector:
    """Positions may be rounded to 0.1 m and headings to 3 degrees."""

    def __init__(self) -> None:
        self._position = _Channel("position", tolerance=0.3, rate_bias=0.06)
        self._heading = _Channel("heading", tolerance=0.15, rate_bias=0.05)
        self._previous: PlanarSample | None = None

    def update(self, sample: PlanarSample, surge: float, turn: float) -> tuple[str, float] | None:
        """Return why the sample cannot be live, and the stamp of the last that was.

        `surge` and `turn` are the commanded force and moment, as shares of the most there is.
        """
        previous, self._previous = self._previous or sample, sample
        time, elapsed = sample.time, sample.time - previous.time
        repeat = elapsed > 0.0 and sample[1:] == previous[1:]
        self._position.update(time, elapsed, sample.position, sample.twist, abs(surge), repeat)
        self._heading.update(time, elapsed, sample.yaw, sample.yaw_rate, abs(turn), repeat)
        for channel in (self._position, self._heading):
            if channel.problem:
                return channel.problem, channel.changed_at
            if repeat and channel.moving_in_repeat():  # a republished sample is only passed over
                return "the twist shows motion, but the pose stands still", time
        return None
