"""The inverse of ArduPilot Rover's skid-steer mixer: from motor pulses to steering and throttle.

The autopilot takes throttle t and steering s, gives t + s to the left motor and t - s to the
right, multiplies a negative one by MOT_THST_ASYM, shapes each with MOT_THR_MIN and MOT_THST_EXPO,
and scales it to its output's range. Every pair of motor outputs can be reached without saturating
the mixer, so MOT_STR_THR_MIX plays no part.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError

RANGE_FIELDS = ("MIN", "TRIM", "MAX", "REVERSED")
_NAMES = ("MOT_PWM_TYPE", "MOT_SLEWRATE", "MOT_THR_MAX", "MOT_THR_MIN", "MOT_THST_EXPO")
_OUTPUTS = range(1, 17)
_FUNCTIONS = {"left": 73, "right": 74}
_PULSE_LIMITS = (500, 2500)  # us
_PULSE_WIDTH_TYPES = (0, 1, 2)  # of MOT_PWM_TYPE; the rest are brushed or digital


class Drive(NamedTuple):
    """What the autopilot's mixer takes, each from -1 to 1."""

    steering: float  # positive to starboard
    throttle: float


NO_DRIVE = Drive(0.0, 0.0)


def mixer_parameters(known: Mapping[str, float]) -> list[str]:
    """Return the parameters that a `Mixer` reads; which they are depends on those `known`."""
    names = [*_NAMES, "MOT_THST_ASYM", *(f"SERVO{n}_FUNCTION" for n in _OUTPUTS)]
    for side in _FUNCTIONS:
        names += [f"SERVO{n}_{field}" for n in outputs_of(known, side) for field in RANGE_FIELDS]
    return names


def outputs_of(parameters: Mapping[str, float], side: str) -> list[int]:
    """Return the numbers of the servo outputs that drive the `left` or `right` side."""
    return [n for n in _OUTPUTS if parameters.get(f"SERVO{n}_FUNCTION") == _FUNCTIONS[side]]


@dataclass(frozen=True)
class PulseRange:
    """The pulses of an RC input or a servo output, in microseconds."""

    trim: int
    dead_zone: int
    above: int  # from the dead zone to the longest pulse
    below: int
    sign: int  # -1 when reversed

    def span(self, value: float) -> int:
        """Return the travel that stands for a value of 1 in the direction of `value`."""
        return self.above if self.sign * value > 0 else self.below

    def pulse(self, value: float, steps: int | None = None) -> int:
        """Return the pulse read as `value`, by a reader that may truncate to `steps`."""
        span = self.span(value)
        travel = abs(value) * span
        if steps is not None:
            travel = math.ceil(round(abs(value) * steps) * span / steps)
        if round(travel) == 0:
            return self.trim
        return self.trim + int(math.copysign(self.dead_zone + round(travel), self.sign * value))


class Mixer:
    """Built from the autopilot's parameters; raises `InputError` for any that it cannot honour."""

    def __init__(self, values: Mapping[str, float]) -> None:
        _check_invertible(values)
        self._motors = [_motor(values, side) for side in _FUNCTIONS]
        self._asymmetry = max(values.get("MOT_THST_ASYM", 1.0), 1.0)  # older firmware has none
        self._max_throttle = values["MOT_THR_MAX"] / 100
        self._min_output = values["MOT_THR_MIN"] / 100
        self._expo = values["MOT_THST_EXPO"]
        self._slew_rate = values["MOT_SLEWRATE"] / 100  # of full throttle a second; 0 is no limit

    @property
    def reach(self) -> tuple[float, float]:
        """The offsets, astern and ahead, that both motors can be given together."""
        return (
            -min(self._limit(-1.0) * motor.span(-1.0) for motor in self._motors),
            min(self._limit(1.0) * motor.span(1.0) for motor in self._motors),
        )

    def drive(self, left: float, right: float) -> Drive:
        """Return what puts each motor's pulse this many microseconds ahead of neutral."""
        left, right = map(self._unshaped, (left, right), self._motors)
        return Drive((left - right) / 2, (left + right) / 2)

    def slewed(self, previous: Drive, wanted: Drive, elapsed: float) -> Drive:
        """Return the step towards `wanted` that MOT_SLEWRATE allows in `elapsed` seconds.

        The autopilot slews the throttle but not the steering, so a step on one motor would throw
        the other astern. Moving both by the same share keeps each between its old and new thrust.
        """
        change = abs(wanted.throttle - previous.throttle)
        if self._slew_rate <= 0 or change <= self._slew_rate * elapsed:
            return wanted
        share = self._slew_rate * elapsed / change
        return Drive(
            *(old + share * (new - old) for old, new in zip(previous, wanted, strict=True))
        )

    def _unshaped(self, offset: float, motor: PulseRange) -> float:
        """Return the t + s or t - s from which the autopilot makes this offset."""
        output = min(abs(offset) / motor.span(offset), 1.0)
        output = (1 - self._expo) * output + self._expo * output**2
        output = max(output - self._min_output, 0.0) / (1 - self._min_output)
        return output if offset > 0 else -output / self._asymmetry

    def _limit(self, direction: float) -> float:
        """Return the share of a motor's range that MOT_THR_MAX leaves when going straight."""
        demand = min(self._max_throttle * (1.0 if direction > 0 else self._asymmetry), 1.0)
        demand = self._min_output + (1 - self._min_output) * demand
        linear = 1 - self._expo
        return 2 * demand / (linear + math.sqrt(linear**2 + 4 * self._expo * demand))


def require(values: Mapping[str, float], name: str, holds: bool, remedy: str) -> None:
    """Raise InputError, naming a parameter and its value, unless something `holds`."""
    if not holds:
        raise InputError(f"{name} is {values[name]:g}, {remedy}")


def _check_invertible(values: Mapping[str, float]) -> None:
    by_pulse = values["MOT_PWM_TYPE"] in _PULSE_WIDTH_TYPES
    remedy = "but the thrust curve is for motors driven by pulse width"
    require(values, "MOT_PWM_TYPE", by_pulse, remedy)
    for name, low, high in (
        ("MOT_THR_MIN", 0, 20),
        ("MOT_THR_MAX", 5, 100),
        ("MOT_THST_EXPO", -1, 1),
    ):
        require(values, name, low <= values[name] <= high, f"but must be from {low} to {high}")


def pulse_range(values: Mapping[str, float], prefix: str, dead_zone: float = 0) -> PulseRange:
    """Return the range of the RC input or servo output whose parameters begin with `prefix`."""
    low, trim, high, is_reversed = (int(values[f"{prefix}_{field}"]) for field in RANGE_FIELDS)
    dead_zone = int(dead_zone)
    shortest, longest = _PULSE_LIMITS
    if not shortest <= low < trim - dead_zone <= trim + dead_zone < high <= longest:
        raise InputError(
            f"{prefix}_MIN, _TRIM and _MAX are {low}, {trim} and {high}, but must be pulses "
            "with travel on both sides of the trim and its dead zone"
        )
    sign = -1 if is_reversed else 1
    return PulseRange(trim, dead_zone, high - trim - dead_zone, trim - dead_zone - low, sign)


def _motor(values: Mapping[str, float], side: str) -> PulseRange:
    ranges = {pulse_range(values, f"SERVO{n}") for n in outputs_of(values, side)}
    if not ranges:
        raise InputError(f"no SERVOn_FUNCTION is {_FUNCTIONS[side]}, the {side} motor")
    if len(ranges) > 1:
        raise InputError(f"the outputs with SERVOn_FUNCTION {_FUNCTIONS[side]} differ in range")
    return ranges.pop()
