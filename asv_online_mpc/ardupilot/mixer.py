"""The inverse of ArduPilot Rover's skid-steer mixer in MANUAL: from motor pulses to sticks.

The autopilot reads the sticks as throttle t and steering s, gives t + s to the left motor and
t - s to the right, multiplies a negative one by MOT_THST_ASYM, shapes each with MOT_THR_MIN and
MOT_THST_EXPO, and scales it to its output's range. Every pair of motor outputs can be reached
without saturating the mixer, so MOT_STR_THR_MIX plays no part.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from asv_online_mpc.ardupilot.link import CHANNELS
from asv_online_mpc.core.errors import InputError

Sticks = dict[int, int]  # pulse in microseconds, by RC channel

# Older firmware lacks some of these, and then behaves as with the value given.
_DEFAULTS = {
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
    "MODE_CH": 8,
    "MANUAL_STR_EXPO": 0,
    "MOT_PWM_TYPE": 0,
    "MOT_THR_MAX": 100,
    "MOT_THR_MIN": 0,
    "MOT_THST_ASYM": 1,
    "MOT_THST_EXPO": 0,
}
_REQUIRED = ("PILOT_STEER_TYPE", "MOT_SLEWRATE")
_STICK_MAPS = ("RCMAP_ROLL", "RCMAP_THROTTLE")
_RANGE = ("MIN", "TRIM", "MAX", "REVERSED")
_OUTPUTS = range(1, 17)
_FUNCTIONS = {"left": 73, "right": 74}
_PULSE_LIMITS = (500, 2500)  # us
_PULSE_WIDTH_TYPES = (0, 1, 2)  # of MOT_PWM_TYPE; the rest are brushed or digital
_TWO_LEVERS, _SAME_TURN_ASTERN = 1, 3  # of PILOT_STEER_TYPE; the rest steer as a car does
_THROTTLE_STEPS = 100  # the autopilot truncates throttle to whole per cent


def parameter_names(known: Mapping[str, float]) -> list[str]:
    """Return the parameters that a `Mixer` reads; which they are depends on those `known`."""
    names = [*_DEFAULTS, *_REQUIRED, *(f"SERVO{n}_FUNCTION" for n in _OUTPUTS)]
    for name in _STICK_MAPS:
        channel = int(known.get(name, _DEFAULTS[name]))
        if 1 <= channel <= CHANNELS:
            names += [f"RC{channel}_{field}" for field in (*_RANGE, "DZ", "OPTION")]
    for side in _FUNCTIONS:
        names += [f"SERVO{n}_{field}" for n in outputs_of(known, side) for field in _RANGE]
    return names


def outputs_of(parameters: Mapping[str, float], side: str) -> list[int]:
    """Return the numbers of the servo outputs that drive the `left` or `right` side."""
    return [n for n in _OUTPUTS if parameters.get(f"SERVO{n}_FUNCTION") == _FUNCTIONS[side]]


@dataclass(frozen=True)
class _Range:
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

    def __init__(self, parameters: Mapping[str, float]) -> None:
        values = {**_DEFAULTS, **parameters}
        try:
            _check_invertible(values)
            self._channels = _stick_channels(values)
            self._inputs = [_range(values, f"RC{n}", values[f"RC{n}_DZ"]) for n in self._channels]
            self._motors = [_motor(values, side) for side in _FUNCTIONS]
        except KeyError as missing:
            raise InputError(f"the autopilot has no parameter {missing.args[0]}") from None
        self._steer_type = values["PILOT_STEER_TYPE"]
        self._asymmetry = max(values["MOT_THST_ASYM"], 1.0)
        self._max_throttle = values["MOT_THR_MAX"] / 100
        self._min_output = values["MOT_THR_MIN"] / 100
        self._expo = values["MOT_THST_EXPO"]

    @property
    def neutral(self) -> Sticks:
        """The sticks that stop both motors."""
        return self.sticks(0.0, 0.0)

    @property
    def reach(self) -> tuple[float, float]:
        """The offsets, astern and ahead, that both motors can be given together."""
        return (
            -min(self._limit(-1.0) * motor.span(-1.0) for motor in self._motors),
            min(self._limit(1.0) * motor.span(1.0) for motor in self._motors),
        )

    def sticks(self, left: float, right: float) -> Sticks:
        """Return the sticks that put each motor's pulse this many microseconds ahead of neutral."""
        left, right = map(self._unshaped, (left, right), self._motors)
        if self._steer_type == _TWO_LEVERS:
            pulses = map(_Range.pulse, self._inputs, (left, right))
            return dict(zip(self._channels, pulses, strict=True))
        throttle, steering = (left + right) / 2, (left - right) / 2
        throttle = round(throttle * _THROTTLE_STEPS) / _THROTTLE_STEPS
        if throttle < 0 and self._steer_type != _SAME_TURN_ASTERN:
            steering = -steering
        return {
            self._channels[0]: self._inputs[0].pulse(steering),
            self._channels[1]: self._inputs[1].pulse(throttle, _THROTTLE_STEPS),
        }

    def _unshaped(self, offset: float, motor: _Range) -> float:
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


def _check_invertible(values: Mapping[str, float]) -> None:
    def require(name: str, holds: bool, remedy: str) -> None:
        if not holds:
            raise InputError(f"{name} is {values[name]:g}, {remedy}")

    require(
        "PILOT_STEER_TYPE",
        values["PILOT_STEER_TYPE"] in (_TWO_LEVERS, _SAME_TURN_ASTERN)
        or values["MOT_SLEWRATE"] <= 0,
        "which steers the wrong way while the throttle slews through zero; set it to 3",
    )
    require(
        "MANUAL_STR_EXPO",
        values["MANUAL_STR_EXPO"] == 0,
        "which distorts turns under power; set it to 0",
    )
    require(
        "MOT_PWM_TYPE",
        values["MOT_PWM_TYPE"] in _PULSE_WIDTH_TYPES,
        "but the thrust curve is for motors driven by pulse width",
    )
    for name, low, high in (
        ("MOT_THR_MIN", 0, 20),
        ("MOT_THR_MAX", 5, 100),
        ("MOT_THST_EXPO", -1, 1),
    ):
        require(name, low <= values[name] <= high, f"but must be from {low} to {high}")


def _stick_channels(values: Mapping[str, float]) -> list[int]:
    channels: list[int] = []
    for name in _STICK_MAPS:
        channel = int(values[name])
        if not 1 <= channel <= CHANNELS:
            raise InputError(f"{name} is {channel}, but must be a channel from 1 to {CHANNELS}")
        if channel in (*channels, values["MODE_CH"]) or values.get(f"RC{channel}_OPTION", 0):
            raise InputError(
                f"{name} is {channel}, a channel that is also the other stick, MODE_CH or "
                f"a switch (RC{channel}_OPTION); give it one of its own"
            )
        channels.append(channel)
    return channels


def _range(values: Mapping[str, float], prefix: str, dead_zone: float = 0) -> _Range:
    low, trim, high, is_reversed = (int(values[f"{prefix}_{field}"]) for field in _RANGE)
    dead_zone = int(dead_zone)
    shortest, longest = _PULSE_LIMITS
    if not shortest <= low < trim - dead_zone <= trim + dead_zone < high <= longest:
        raise InputError(
            f"{prefix}_MIN, _TRIM and _MAX are {low}, {trim} and {high}, but must be pulses "
            "with travel on both sides of the trim and its dead zone"
        )
    sign = -1 if is_reversed else 1
    return _Range(trim, dead_zone, high - trim - dead_zone, trim - dead_zone - low, sign)


def _motor(values: Mapping[str, float], side: str) -> _Range:
    ranges = {_range(values, f"SERVO{n}") for n in outputs_of(values, side)}
    if not ranges:
        raise InputError(f"no SERVOn_FUNCTION is {_FUNCTIONS[side]}, the {side} motor")
    if len(ranges) > 1:
        raise InputError(f"the outputs with SERVOn_FUNCTION {_FUNCTIONS[side]} differ in range")
    return ranges.pop()
