"""Notices a boat that answers its thrust the wrong way, and names the likely mistake.

The nominal model gives the sum and the difference of the thrusts that the motion needs. The right
wiring and each mistaken one predict those from the commands, within what is unknown about the boat
and the water. Evidence builds up for a mistake that fits while the right wiring does not: one
CUSUM test each. A complex number holds such a pair, as sum + i difference, in newtons.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from asv_online_mpc.control.odometry.projection import PlanarSample
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.reference.schedule import guidance_envelope
from asv_online_mpc.settings import Settings

_WINDOW = 0.28  # s over which an acceleration is measured
_SMOOTHING = 0.4  # s; time constant on both sides of the comparison
_LEAST_THRUST = 0.4  # of one thruster's full thrust, from both together; less shows nothing
_IDLE = 0.01  # the same share, below which the boat drifts
_GAIN = 0.8  # of a usual boat's thrust against the model's: payload and battery
_FOULED = 0.3  # of its thrust, that a propeller with weed on it gives

# Standard deviations of what a sound boat may have.
_BOTH_GAINS, _ONE_GAIN = 0.25, 0.15
_LAG = 0.3  # s that the settings do not know of
_WEATHER = 0.08  # of one thruster's full thrust: wind and waves
_CURRENT = 0.3  # m/s, unless the boat was seen to drift faster
_HAND_OVER = 0.5  # of the top speed; a boat that is handed over faster may be in a river
_RIVER_TIME = 60.0  # s for which a current that was seen is allowed for
_SWAY = 0.3  # of the speed; it pushes a turning hull along, and turns a straight one
_MAST = 2.0  # of the beam between the thrusters: how high up the reported point may swing

# The test. An advantage is how many standard deviations better a mistake fits than a sound boat.
_MARGIN = 0.7  # the advantage from which a window supports the mistake
_MOST_SUPPORT = 2.0  # of one window, so that a spike proves nothing
_RULED_OUT = -2.0  # the advantage below which a window earns credit
_SIDEWAYS_ADVANTAGE = 1.6  # low, because a current sets a boat sideways too
_AT_ONCE = 3.0  # s of thrust in which a yaw from north shows. Later it is a river that does this.
_ENOUGH = 0.8  # support times seconds
_CREDIT = 2.0  # the most that can be earned against it: wiring does not change by itself

_PORT, _STARBOARD = 1 - 1j, 1 + 1j  # the sum and the difference of one newton on that side
# A boat that is moored or held back by the wind, or has a fouled propeller, is wired rightly too.
_SOUND = ((_PORT, _STARBOARD), (0, 0), (_FOULED * _PORT, _STARBOARD), (_PORT, _FOULED * _STARBOARD))
_MISTAKES = {  # what the left and the right command give
    "the motors are swapped (exchange them), or yaw counts clockwise": (_STARBOARD, _PORT),
    "both motors run backwards (reverse them)": (-_PORT, -_STARBOARD),
    "the heading is 180 degrees out, or the motors are swapped and reversed": (-_STARBOARD, -_PORT),
    "the port motor runs backwards (reverse it)": (-_PORT, _STARBOARD),
    "the starboard motor runs backwards (reverse it)": (_PORT, -_STARBOARD),
}
_SIDEWAYS = "yaw counts from north (it must count from east), as the boat seems to go sideways"


class ResponseCheck:
    """The motion against the commands that caused it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._start: PlanarSample | None = None
        self._pending: deque[tuple[float, Thrust]] = deque(maxlen=1000)  # by time of effect
        self._left = self._right = 0.0  # the commands, smoothed
        self._needed, self._abeam = 0j, 0.0  # what the motion needs, smoothed alike
        self._swing = 0j  # what a point up a mast would seem to need, as the deck rolls
        self._idle = _IDLE * settings.thrusters.max_force
        self._drift = 0.0  # m/s, when the thrust began
        self._carried = 0.0  # m/s: the most that it has lately gone sideways
        self._pushed = 0.0  # s of thrust that would show a boat going sideways
        self._evidence = dict.fromkeys([*_MISTAKES, _SIDEWAYS], 0.0)
        self.mistake = ""

    def note_thrust(self, now: float, thrust: Thrust) -> None:
        """Take a command."""
        thrusters = self.settings.thrusters
        self._pending.append((now + thrusters.delay + thrusters.time_constant, thrust))

    def update(self, previous: PlanarSample, sample: PlanarSample) -> None:
        """Take the next two samples."""
        if self._start is None or abs(self._left) + abs(self._right) < self._idle:
            # An operator may be driving it ahead. Any other motion is the water's or the wind's.
            fastest = _HAND_OVER * guidance_envelope(self.settings).top_speed
            driven = min(max(previous.twist.real, 0.0), fastest)
            self._drift = abs(previous.twist - driven)
        start = self._start = self._start or previous
        duration = sample.time - start.time
        if duration < _WINDOW:
            return
        # No wiring gives a boat speed abeam. A river does, and may next meet it from ahead.
        remembered = self._carried * math.exp(-duration / _RIVER_TIME)
        self._carried = max(abs(sample.twist.imag), remembered)
        self._start, share = sample, -math.expm1(-duration / _SMOOTHING)
        force, difference = self._needed_between(start, sample)
        self._needed += share * (complex(force.real, difference) - self._needed)
        self._abeam += share * (force.imag - self._abeam)
        self._swing += share * (self._swing_between(start, sample) - self._swing)
        left, right = self._commanded_between(start, sample)
        changes = share * (left - self._left), share * (right - self._right)
        self._left, self._right = self._left + changes[0], self._right + changes[1]
        if abs(self._left) + abs(self._right) > _LEAST_THRUST * self.settings.thrusters.max_force:
            self._weigh(sample, duration, changes[0] / duration, changes[1] / duration)

    def _commanded_between(self, start: PlanarSample, end: PlanarSample) -> tuple[float, float]:
        """Return the mean of the commands that took effect between two samples."""
        left, right, count = 0.0, 0.0, 0
        while self._pending and self._pending[0][0] <= end.time:
            time, thrust = self._pending.popleft()
            if time >= start.time:
                left, right, count = left + thrust.left, right + thrust.right, count + 1
        return left / max(count, 1), right / max(count, 1)

    def _needed_between(self, start: PlanarSample, end: PlanarSample) -> tuple[complex, float]:
        """Return the force in body axes, were the bow to point that way, and the difference."""
        vessel, thrusters = self.settings.vessel, self.settings.thrusters
        duration = end.time - start.time
        velocity, rate = 0.5 * (start.twist + end.twist), 0.5 * (start.yaw_rate + end.yaw_rate)
        force = (vessel.mass + vessel.added_mass.surge) * (end.twist - start.twist) / duration
        drag = vessel.linear_damping.surge + vessel.quadratic_damping.surge * abs(velocity)
        force += drag * velocity
        inertia = vessel.inertia.yaw + vessel.added_mass.yaw
        damping = vessel.linear_damping.yaw + vessel.quadratic_damping.yaw * abs(rate)
        damping += vessel.speed_damping.yaw * abs(velocity.real)
        moment = inertia * (end.yaw_rate - start.yaw_rate) / duration + damping * rate
        most = 2.0 * thrusters.max_force  # a spike is cut down to what thrusters could do
        difference = min(max(moment / thrusters.half_spacing, -most), most)
        return force * most / max(abs(force), most), difference

    def _swing_between(self, start: PlanarSample, end: PlanarSample) -> complex:
        settings = self.settings
        height = max(settings.calibration.antenna.z, _MAST * 2.0 * settings.thrusters.half_spacing)
        mass = settings.vessel.mass + settings.vessel.added_mass.surge
        return mass * height * (end.lean_rate - start.lean_rate) / (end.time - start.time)

    def _weigh(
        self, sample: PlanarSample, duration: float, left_rate: float, right_rate: float
    ) -> None:
        vessel, thrusters = self.settings.vessel, self.settings.thrusters
        weather, speed = _WEATHER * thrusters.max_force, abs(sample.twist)
        mass = vessel.mass + vessel.added_mass.surge
        current = max(_CURRENT, self._drift, self._carried)
        sway = math.hypot(current, _SWAY * speed)
        drag = current * 2.0 * vessel.quadratic_damping.surge * speed
        slip = 0.5 * mass * sway * math.hypot(current, speed) / thrusters.half_spacing
        slip += 0.5 * vessel.linear_damping.sway * sway  # its drag acts off the centre
        excess = min(current, abs(sample.twist.real))  # of the speed over that through the water
        damping = excess * vessel.speed_damping.yaw * sample.yaw_rate / thrusters.half_spacing
        disturbances = (
            math.hypot(weather, drag, mass * sway * sample.yaw_rate, self._swing.real),
            1j * math.hypot(weather, slip, damping),
        )

        def misfit(left: complex, right: complex) -> float:
            one, other = left * self._left, right * self._right
            late = _GAIN * _LAG * (left * left_rate + right * right_rate)
            doubts = (_BOTH_GAINS * (one + other), _ONE_GAIN * one, _ONE_GAIN * other, late)
            return _deviations(self._needed - _GAIN * (one + other), disturbances + doubts)

        sound = min(misfit(left, right) for left, right in _SOUND)
        for mistake, wiring in _MISTAKES.items():
            self._add(mistake, duration, sound - misfit(*wiring))
        total, ahead, abeam = abs(self._left + self._right), self._needed.real, abs(self._abeam)
        if self._pushed < _AT_ONCE and total > 3.0 * math.hypot(weather, self._swing.imag):
            self._pushed += duration
            sideways = 0.55 * total < abeam < 2.0 * total and abs(ahead) < 0.35 * abeam
            against = 1.5 * _RULED_OUT if abs(ahead) > abeam else 0.0
            self._add(_SIDEWAYS, duration, _SIDEWAYS_ADVANTAGE if sideways else against)
        best = max(self._evidence.values())
        if best >= _ENOUGH:  # in a spin, for one, two mistakes can look alike
            ranked = sorted(self._evidence, key=self._evidence.__getitem__, reverse=True)
            causes = "; or else ".join(m for m in ranked[:2] if self._evidence[m] > 0.5 * best)
            self.mistake = f"by the odometry, the boat does not follow its thrust; likely {causes}"

    def _add(self, mistake: str, duration: float, advantage: float) -> None:
        """Count a window in which a mistake fits so many standard deviations better."""
        evidence = self._evidence[mistake]
        floor = -_CREDIT if advantage < _RULED_OUT else min(evidence, 0.0)
        support = _MOST_SUPPORT * math.tanh((advantage - _MARGIN) / _MOST_SUPPORT)
        evidence += min(duration, _SMOOTHING) * support
        self._evidence[mistake] = max(evidence, floor)


def _deviations(error: complex, causes: Iterable[complex]) -> float:
    """Return the Mahalanobis distance of an error, given one standard deviation of each cause."""
    xx = yy = xy = 0.0
    for cause in causes:
        xx, yy, xy = xx + cause.real**2, yy + cause.imag**2, xy + cause.real * cause.imag
    x, y = error.real, error.imag
    return math.sqrt((yy * x * x - 2.0 * xy * x * y + xx * y * y) / (xx * yy - xy * xy))
