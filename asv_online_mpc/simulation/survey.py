"""The path of a survey: lanes east and west, with the boat slowing for each half turn."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.reference.trajectory import Trajectory

LANE_LENGTH, LANE_SPACING = 20.0, 4.0  # m
_TURN_SPEED = 0.45  # m/s; a laden BlueBoat cannot turn this tightly at twice that
_ACCELERATION = 0.15  # m/s^2
_SAMPLE_PERIOD, _RESOLUTION = 0.1, 0.01  # s, m


def survey(speed: float, duration: float) -> Trajectory:
    """Return lanes that begin at the origin, heading east, each one north of the last."""
    if not speed > 0.0:
        return pattern("line", speed, duration)
    radius = LANE_SPACING / 2
    # One lane and its turn, by the distance along them.
    along = np.arange(0.0, LANE_LENGTH + math.pi * radius, _RESOLUTION)
    from_a_turn = np.maximum(np.minimum(along, LANE_LENGTH - along), 0.0)
    speeds = np.minimum(speed, np.sqrt(_TURN_SPEED**2 + 2.0 * _ACCELERATION * from_a_turn))
    passed = np.append(0.0, np.cumsum(np.diff(along) / speeds[1:]))

    t = np.linspace(0.0, duration, math.ceil(duration / _SAMPLE_PERIOD) + 1)
    lanes, since = np.divmod(t, passed[-1])
    distance = np.interp(since, passed, along)
    turned = np.maximum(distance - LANE_LENGTH, 0.0) / radius
    forward = np.minimum(distance, LANE_LENGTH) + radius * np.sin(turned)
    east = np.where(lanes % 2 == 0, forward, LANE_LENGTH - forward)
    return Trajectory.from_samples(t, east, lanes * LANE_SPACING + radius * (1.0 - np.cos(turned)))
