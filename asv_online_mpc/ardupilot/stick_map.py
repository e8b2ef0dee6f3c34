"""From steering and throttle to the stick pulses that Rover reads as those in MANUAL."""

from __future__ import annotations

from collections.abc import Mapping

from asv_online_mpc.ardupilot.link import CHANNELS
from asv_online_mpc.ardupilot.mixer import (
    NO_DRIVE,
    RANGE_FIELDS,
    Drive,
    PulseRange,
    pulse_range,
    require,
)
from asv_online_mpc.core.errors import InputError

Sticks = dict[int, int]  # pulse in microseconds, by RC channel

_STICK_MAPS = ("RCMAP_ROLL", "RCMAP_THROTTLE")
_NAMES = ("MODE_CH", "PILOT_STEER_TYPE", "MANUAL_STR_EXPO", "RC_OPTIONS", "RC_OVERRIDE_TIME")
_TWO_LEVERS, _SAME_TURN_ASTERN = 1, 3  # of PILOT_STEER_TYPE; the rest steer as a car does
_THROTTLE_STEPS = 100  # the autopilot truncates throttle to whole per cent
_IGNORE_OVERRIDES = 2  # a bit of RC_OPTIONS


def stick_parameters(known: Mapping[str, float]) -> list[str]:
    """Return the parameters that a `StickMap` reads; which they are depends on those `known`."""
    names = [*_STICK_MAPS, *_NAMES]
    for name in _STICK_MAPS:
        channel = int(known.get(name, 0))
        if 1 <= channel <= CHANNELS:
            names += [f"RC{channel}_{field}" for field in (*RANGE_FIELDS, "DZ", "OPTION")]
    return names


class StickMap:
    """Built from the autopilot's parameters; raises `InputError` for any that it cannot honour."""

    def __init__(self, values: Mapping[str, float]) -> None:
        _check_sticks(values)
        self._channels = _stick_channels(values)
        self._inputs = [pulse_range(values, f"RC{n}", values[f"RC{n}_DZ"]) for n in self._channels]
        self._steer_type = values["PILOT_STEER_TYPE"]

    @property
    def neutral(self) -> Sticks:
        """The sticks that stop both motors."""
        return self.sticks(NO_DRIVE)

    def sticks(self, drive: Drive) -> Sticks:
        """Return the sticks that give this steering and throttle."""
        steering, throttle = drive
        if self._steer_type == _TWO_LEVERS:
            pulses = map(PulseRange.pulse, self._inputs, (throttle + steering, throttle - steering))
            return dict(zip(self._channels, pulses, strict=True))
        throttle = round(throttle * _THROTTLE_STEPS) / _THROTTLE_STEPS
        if throttle < 0 and self._steer_type != _SAME_TURN_ASTERN:
            steering = -steering
        return {
            self._channels[0]: self._inputs[0].pulse(steering),
            self._channels[1]: self._inputs[1].pulse(throttle, _THROTTLE_STEPS),
        }


def _check_sticks(values: Mapping[str, float]) -> None:
    """The first two would make the autopilot drop our sticks without a word."""
    require(
        values,
        "RC_OPTIONS",
        not int(values["RC_OPTIONS"]) & _IGNORE_OVERRIDES,
        "which tells the autopilot to ignore MAVLink sticks; clear its bit 1",
    )
    require(
        values,
        "RC_OVERRIDE_TIME",
        values["RC_OVERRIDE_TIME"] != 0,
        "which turns MAVLink sticks off; set it to 3",
    )
    require(
        values,
        "PILOT_STEER_TYPE",
        values["PILOT_STEER_TYPE"] in (_TWO_LEVERS, _SAME_TURN_ASTERN)
        or values["MOT_SLEWRATE"] <= 0,
        "which steers the wrong way while the throttle slews through zero; set it to 3",
    )
    require(
        values,
        "MANUAL_STR_EXPO",
        values.get("MANUAL_STR_EXPO", 0) == 0,  # older firmware has none
        "which distorts turns under power; set it to 0",
    )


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
