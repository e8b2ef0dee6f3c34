"""What the estimator hands to a control law: where the boat will be, and what will push it."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.boat import weather_wrench
from asv_online_mpc.model.planar import Motion, PlanarModel


class Forecast(NamedTuple):
    """The weather at each knot of a path. Wrenches are east and north force and yaw moment."""

    lasting: Array  # without the waves
    wrenches: Array
    currents: ComplexArray  # m/s at which the water, and the GPS's error, carry the boat
    current_deviation: float = 0.0  # m/s, along the hull as it lies now


# Takes seconds after the prediction's time, the world positions and the headings planned for then,
# and a function that gives the planned tracking error and twist, which only some learners call.
Forecaster = Callable[[Array, ComplexArray, Array, Callable[[], Array]], Forecast]


class Boat(NamedTuple):
    """The boat's state and model, as they are estimated."""

    motion: Motion  # the tracked point's position, the true yaw, and the twist of the hull's centre
    forces: Thrust  # what the thrusters are giving, lagging behind their commands
    model: PlanarModel  # with its learned error
    arm: complex  # m from the hull's centre to the tracked point, ahead + i to port
    time_constant: float  # s, of the thrusters


class Prediction(NamedTuple):
    """The estimate at the moment that a new command begins to act."""

    time: float
    boat: Boat
    current: complex  # m/s at the boat
    forecast: Forecaster
    roughness: float = 0.0  # m/s^2 RMS of the push that cannot be foreseen
    deviation: float = 0.0  # m, of the position, as the odometry states it

    @property
    def motion(self) -> Motion:
        """The boat's."""
        return self.boat.motion


@kernel
def _weather_at(
    state: Array, poles: ComplexArray, sources: NDArray[np.int64], times: Array
) -> Array:
    """Return the weather's quantities, a row for each time after the state's."""
    weather = np.zeros((len(times), q.WEATHER_SIZE))
    curve, curve_pole = np.ones(len(times), np.complex128), 0j  # neighbours share their pole
    for source in range(len(sources)):
        i, quantity = sources[source, 0], sources[source, 1]
        weight = complex(state[i], state[i + 1] if poles[i].imag else 0.0)
        if weight == 0j:
            continue
        if poles[i] != curve_pole:
            curve, curve_pole = np.exp(poles[i] * times), poles[i]
        for k in range(len(times)):
            weather[k, quantity] += (weight * curve[k]).real
    return weather


@kernel
def along_path(
    estimate: tuple[Array, ComplexArray, NDArray[np.int64], Array, float],
    age: float,
    times: Array,
    headings: Array,
    mapped: ComplexArray,
) -> tuple[Array, Array, ComplexArray]:
    """Return the parts of a `Forecast`, at `times` from when the estimate is `age` seconds old.

    `estimate` is the filter's state and poles, each weight of the weather paired with its quantity,
    the quantities, and the hull's own mass. `mapped` is the map's current at each knot.
    """
    state, poles, sources, values, mass = estimate
    weather, count = _weather_at(state, poles, sources, times + age), len(times)
    lasting, wrenches = np.zeros((count, 3)), np.zeros((count, 3))
    currents = mapped.copy()
    for k in range(count):
        now, bow = weather[k], cmath.rect(1.0, headings[k])
        force, moment, wave, wave_moment = weather_wrench(values, now, bow)
        force, wave = force * bow, wave * bow
        before, after = max(k - 1, 0), min(k + 1, count - 1)
        if after > before:
            force -= mass * (mapped[after] - mapped[before]) / (times[after] - times[before])
        lasting[k, 0], lasting[k, 1], lasting[k, 2] = force.real, force.imag, moment
        force, moment = force + wave, moment + wave_moment
        wrenches[k, 0], wrenches[k, 1], wrenches[k, 2] = force.real, force.imag, moment
        currents[k] += complex(now[q.CURRENT_EAST], now[q.CURRENT_NORTH])
        currents[k] += complex(now[q.WANDER_EAST], now[q.WANDER_NORTH])
    return lasting, wrenches, currents
