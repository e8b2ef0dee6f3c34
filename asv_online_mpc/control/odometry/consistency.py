"""Compares how the pose moves with what the twist says, and names the likely mistake.

Both checks cut the run into stretches of a given motion, so that they judge after the same
distance or angle at any speed and any rate. Several stretches in a row must disagree: a jump or a
spike spoils only one or two.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from asv_online_mpc.control.odometry.projection import PlanarSample, turn_between

_STRETCHES = 3
_DURATION = (0.15, 1.5)  # s of a stretch; one that takes longer is too slow to judge
_SHORTEST_RUN = 0.12  # m of a stretch
_SMALLEST_TURN = 0.08  # rad of a stretch
_SIGNAL_TO_NOISE = 5.0  # of a stretch against the pose's scatter
_SCATTER_MEMORY = 30  # samples
_LONGEST_SMOOTHING = 0.8  # s by which a filter's velocity may trail its position
_VELOCITY_ERROR = 0.12  # m/s: a wandering GPS and a biased filter together
_WORST_COMPASS = math.radians(55.0)  # beyond this, a heading is on another convention
_WEAVE = 12  # stretches over which small changes of heading show a twist in world axes
_UNEXPLAINED = 1.5  # m of disagreement that no known mistake explains, before it counts

_NO_TWIST = (
    "the position moves, but the linear twist is zero; publish the velocity too, for instance "
    "through robot_localization"
)
_WORLD_AXES = "the twist is in world axes, not the boat's; set odometry.twist_frame to world"
_TURNED = (
    "the boat moves {angle:.0f} degrees to {side} of where its heading and twist point; yaw must "
    "count anticlockwise from east, not from north, and the twist have x ahead and y to port"
)
_UNKNOWN = (
    "the position does not move as the twist says; check the position fix, that the twist is in "
    "m/s, and odometry.twist_frame"
)


class Disagreement(NamedTuple):
    """What is wrong, and what to do about it."""

    text: str
    certain: bool  # false if a filter that is recovering from a glitch would look the same


class _Scatter:
    """The white noise of a pose, from how much its steps differ beyond what the twist's do."""

    def __init__(self) -> None:
        self._variance, self._count = 0.0, 0
        self._last: complex = 0.0

    def add(self, surplus: complex, limit: float) -> float:
        """Take the pose's step less the twist's, and return the standard deviation."""
        change, self._last = abs(surplus - self._last), surplus
        self._count = min(self._count + 1, _SCATTER_MEMORY)
        cap = max(limit, 8.0 * math.sqrt(self._variance))  # a jump is not noise
        self._variance += (min(change, cap) ** 2 / 6.0 - self._variance) / self._count
        return math.sqrt(self._variance)


class _Stretch(NamedTuple):
    moved: complex  # m, by the position
    as_body: complex  # m, by the twist taken in body axes, as it should be
    as_world: complex  # m, by the twist taken in world axes
    turned: complex  # its angle is from the twist in body axes, with no lag, to the position's step


class VelocityCheck:
    """The position against the linear twist and the heading."""

    def __init__(self) -> None:
        self._start: PlanarSample | None = None
        self._as_body = self._as_world = 0j
        self._scatter = _Scatter()
        self._recent: deque[_Stretch] = deque(maxlen=_WEAVE)
        self._disagreeing: deque[_Stretch] = deque(maxlen=30)
        self.disagreement: Disagreement | None = None

    def update(self, previous: PlanarSample, sample: PlanarSample) -> None:
        """Take the next two samples."""
        start = self._start = self._start or previous
        half = 0.5 * (sample.time - previous.time)
        step = half * (previous.velocity + sample.velocity)
        self._as_body += step
        self._as_world += half * (previous.twist + sample.twist)
        noise = self._scatter.add(sample.position - previous.position - step, _SHORTEST_RUN)
        enough = max(_SHORTEST_RUN, _SIGNAL_TO_NOISE * noise)
        moved, duration = sample.position - start.position, sample.time - start.time
        far_enough = max(abs(moved), abs(self._as_body)) >= enough
        if duration < _DURATION[0] or (duration < _DURATION[1] and not far_enough):
            return
        body = _with_lag(self._as_body, sample.velocity - start.velocity, moved)
        world = _with_lag(self._as_world, sample.twist - start.twist, moved)
        stretch = _Stretch(moved, body, world, moved * self._as_body.conjugate())
        self._start, self._as_body, self._as_world = sample, 0j, 0j
        tolerance = max(_VELOCITY_ERROR * duration, 0.75 * _SIGNAL_TO_NOISE * noise)
        if abs(moved - body) > tolerance and _disagrees(stretch):
            self._disagreeing.append(stretch)
        else:
            self._disagreeing.clear()
        self.disagreement = _explain(self._disagreeing)
        if far_enough:
            self._recent.append(stretch)
            if self.disagreement is None and _weaves_in_world_axes(self._recent):
                self.disagreement = _world_axes(_total(self._recent))


def _total(stretches: Sequence[_Stretch]) -> _Stretch:
    return _Stretch(*map(sum, zip(*stretches, strict=True)))


def _with_lag(distance: complex, velocity_change: complex, moved: complex) -> complex:
    """Add what a smoothed velocity leaves out of its integral, for the lag that fits best."""
    if not velocity_change:
        return distance
    lag = ((moved - distance) / velocity_change).real
    return distance + min(max(lag, 0.0), _LONGEST_SMOOTHING) * velocity_change


def _disagrees(stretch: _Stretch) -> bool:
    moved, as_body, _, _ = stretch
    chord = 2.0 * math.sin(0.5 * _WORST_COMPASS) * min(abs(moved), abs(as_body))
    return abs(moved - as_body) > chord or _fits_world(stretch)


def _fits_world(stretch: _Stretch) -> bool:
    """A compass error alone fits too when the boat heads east, but shows no such sway."""
    moved, as_body, as_world, _ = stretch
    not_ahead = as_world.real < 2.0 * abs(as_world.imag)
    return not_ahead and abs(moved - as_world) < 0.35 * abs(moved - as_body)


def _weaves_in_world_axes(stretches: Sequence[_Stretch]) -> bool:
    """Heading east, the two sets of axes nearly agree. No one compass error fits a weave."""
    if len(stretches) < _WEAVE:
        return False
    world_error = length = 0.0
    overlap = 0j
    for moved, as_body, as_world, _ in stretches:
        world_error += abs(moved - as_world) ** 2
        length += abs(moved) ** 2
        overlap += moved * as_body.conjugate()
    compass = cmath.rect(1.0, cmath.phase(overlap))
    body_error = sum(abs(s.moved - compass * s.as_body) ** 2 for s in stretches)
    return body_error > 2.5 * world_error + 0.1**2 * length


def _explain(stretches: Sequence[_Stretch]) -> Disagreement | None:
    if len(stretches) < _STRETCHES:
        return None
    recent = list(stretches)[-_STRETCHES:]
    if not any(stretch.as_world for stretch in recent):
        return Disagreement(_NO_TWIST, True)
    whole = _total(recent)
    if _fits_world(whole):
        return _world_axes(whole)
    ratios = [s.moved / s.as_body if s.as_body else 0j for s in recent]
    mean = sum(ratios) / len(ratios)
    if 0.7 < abs(mean) < 1.4 and all(abs(ratio - mean) < 0.5 for ratio in ratios):
        return Disagreement(_turned(cmath.phase(whole.turned)), True)
    if sum(abs(s.moved - s.as_body) for s in stretches) > _UNEXPLAINED:
        return Disagreement(_UNKNOWN, False)
    return None


def _world_axes(stretch: _Stretch) -> Disagreement:
    """On one course, a twist in world axes and a heading that is turned can look exactly alike."""
    causes, angle = [_WORLD_AXES], cmath.phase(stretch.turned)
    if abs(angle) > _WORST_COMPASS:
        right_angle = abs(math.remainder(angle, 0.5 * math.pi)) < 0.25
        causes.insert(0 if right_angle else 1, _turned(angle))
    return Disagreement("; or else ".join(causes), True)


def _turned(angle: float) -> str:
    return _TURNED.format(angle=abs(math.degrees(angle)), side="port" if angle > 0 else "starboard")


class YawRateCheck:
    """The heading against the angular twist."""

    def __init__(self) -> None:
        self._duration = self._turned = self._by_rate = 0.0
        self._scatter = _Scatter()
        self._disagreeing: list[tuple[float, float]] = []
        self.disagreement: Disagreement | None = None

    def update(self, previous: PlanarSample, sample: PlanarSample) -> None:
        """Take the next two samples."""
        elapsed, turn = sample.time - previous.time, turn_between(previous, sample)
        step = 0.5 * elapsed * (previous.yaw_rate + sample.yaw_rate)
        self._duration += elapsed
        self._turned += turn
        self._by_rate += step
        noise = self._scatter.add(abs(turn) - abs(step), _SMALLEST_TURN)
        enough = max(_SMALLEST_TURN, _SIGNAL_TO_NOISE * noise)
        turned, by_rate, duration = self._turned, self._by_rate, self._duration
        far_enough = max(abs(turned), abs(by_rate)) >= enough
        if duration < _DURATION[0] or (duration < _DURATION[1] and not far_enough):
            return
        self._duration = self._turned = self._by_rate = 0.0
        ratio = by_rate / turned if turned else 1.0
        if far_enough and (ratio < -0.4 or abs(ratio) > 20.0):
            self._disagreeing = [*self._disagreeing[1 - _STRETCHES :], (turned, by_rate)]
        else:
            self._disagreeing.clear()
        if len(self._disagreeing) == _STRETCHES:
            self.disagreement = self._explain()

    @property
    def in_doubt(self) -> bool:
        """Whether the latest stretch disagreed."""
        return bool(self._disagreeing)

    def _explain(self) -> Disagreement | None:
        turned, by_rate = map(sum, zip(*self._disagreeing, strict=True))
        if abs(turned) < 0.5 * _SMALLEST_TURN:  # to and fro, or a gyro's bias at rest
            return None
        if abs(by_rate) > 20.0 * abs(turned):
            return Disagreement("the yaw rate is far too large; it must be in rad/s", True)
        if -2.5 < by_rate / turned < -0.4:
            return Disagreement(
                "the heading turns one way and the yaw rate says the other; both must be positive "
                "to port, so convert a compass heading or a z-down gyro to east-north-up",
                True,
            )
        return None
