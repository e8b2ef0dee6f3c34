"""Places in the two vectors that the boat's and the sensors' models work on.

The motion is the first part of the filter's state. The quantities are everything else that the
models need. Each is a sum of the filter's weights times their features, and is 0 if it has none.
"""

from __future__ import annotations

from itertools import count

_place = count()


def _next(size: int) -> list[int]:
    return [next(_place) for _ in range(size)]


# The motion of the hull's centre. Its twist is through the water.
EAST, NORTH, YAW, SURGE, SWAY, YAW_RATE = _next(6)
LEFT_FORCE, RIGHT_FORCE = _next(2)  # N, lagging behind the commands and before the gains
SMOOTHED_EAST, SMOOTHED_NORTH, SMOOTHED_YAW_RATE = _next(3)  # smoothed less true, as reported
MOTION_SIZE = next(_place)

_place = count()
# The weather, in the world frame. It is forecast along the horizon.
WIND_EAST, WIND_NORTH, WIND_MOMENT = _next(3)  # N and N m, before the hull's shape acts on them
WAVE_EAST, WAVE_NORTH, WAVE_MOMENT = _next(3)  # the same
CURRENT_EAST, CURRENT_NORTH = _next(2)  # m/s
WANDER_EAST, WANDER_NORTH = _next(2)  # m/s at which the position moves, unseen by the velocity
WEATHER_SIZE = WANDER_NORTH + 1
SHEAR_EAST, SHEAR_NORTH = _next(2)  # m/s^2 at which the current changes along the boat's way
# The hull's shape, as wind and waves meet it. See `boat.weather_wrench`.
WINDAGE, WIND_LEVER, WIND_BROACH, WAVE_LEVER = _next(4)
# Logarithms of the factors on the first twelve coefficients of a `PlanarModel`.
HULL, *_, LEFT_CURVE, RIGHT_CURVE = _next(12)
LEFT_GAIN, RIGHT_GAIN = _next(2)  # not logarithms, which could never find a motor dead
DRAG_CENTER = next(_place)  # m
EXTRA_LAG, SMOOTHING, YAW_RATE_SMOOTHING = _next(3)  # s
ARM_X, ARM_Y = _next(2)  # m
# These act on the commands alone,
EXTRA_DELAY, DEAD_BAND, RESTART = _next(3)  # s, share of full thrust, s
# and these on the measurement alone.
COMPASS, BIAS_X, BIAS_Y = _next(3)  # rad, m/s
SHIFT_EAST, SHIFT_NORTH = _next(2)  # m, added to the position
SLIP_EAST, SLIP_NORTH = _next(2)  # m/s, added to the velocity
SIZE = next(_place)
