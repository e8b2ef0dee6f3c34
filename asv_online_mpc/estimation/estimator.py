"""From measurements to a prediction: where the boat will be, and what will be pushing it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.feature_file import configured_features
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.filter import Measurement, ResidualFilter
from asv_online_mpc.estimation.learners import make_learner
from asv_online_mpc.estimation.propagate import propagate
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.estimation.sensor_noise import SensorNoise
from asv_online_mpc.estimation.waves import WaveTracker
from asv_online_mpc.model.planar import Linearization, Motion
from asv_online_mpc.model.se2 import rotation
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings

_LONGEST_GAP = 0.6  # s between samples that the model is trusted to bridge
_SHORTEST_GAP = 1e-3  # s; closer stamps are one sample sent twice
# A sample is an outlier beyond six deviations of the noise plus what the world can do unmodelled.
_GATE_DEVIATIONS = 6.0
_GATE = np.array([0.1, 0.1, 0.1, 0.15, 0.15, 0.15])  # m, rad, m/s, rad/s
_GATE_GROWTH = np.array([0.5, 0.5, 0.5, 3.0, 3.0, 3.0])  # of those, per second since the last
_PATIENCE = 0.15  # s after which an outlier is a jump, and is believed


class Prediction(NamedTuple):
    """The estimate at the moment that a new command begins to act."""

    time: float
    motion: Motion
    forces: Thrust  # what the thrusters are giving, lagging behind their commands
    hull: Linearization  # with the learned model error in it
    current: complex
    # Takes seconds after `time`, and a function that gives the tracking error and twist planned
    # for then. Returns the world wrenches expected: the part that lasts, and the whole.
    forecast: Callable[[Array, Callable[[], Array]], tuple[Array, Array]]


class Learned(NamedTuple):
    """The disturbance, for people to look at."""

    # East and north force and yaw moment of the weather, the current's drag included: on a
    # straight course nothing tells a current from a steady force, so only their sum is known.
    wrench: Array
    current: complex  # m/s, east + i north
    wave_periods: tuple[float, ...]  # s, of the waves being followed


class Estimator:
    """Guards the filter against outliers, and feeds the wave spectrum and any other learner."""

    def __init__(self, settings: Settings, features: FeatureMap | None = None) -> None:
        self._settings, self._features = settings, features or configured_features(settings)
        self._filter, self._learner = (
            ResidualFilter(settings),
            make_learner(settings, self._features),
        )
        self._noise, self._waves = SensorNoise(), WaveTracker()
        self._learner_wrench = np.zeros(3)
        self._age = 0.0  # s spent learning
        self._previous: tuple[Array, Array] | None = None  # a fused sample, and what it left over
        self._doubted_since = math.inf
        self._reached: tuple[float, Motion, Thrust] | None = None  # the latest prediction's

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep whatever they still use of what was learned."""
        old, new = self._settings.estimator, settings.estimator
        if (old.type, old.update) != (new.type, new.update):
            self._learner, self._learner_wrench = (
                make_learner(settings, self._features),
                np.zeros(3),
            )
        elif self._learner is not None:
            self._learner.reconfigure(settings)
        if not new.learns_waves:
            self._waves = WaveTracker()
        self._filter.reconfigure(settings)
        self._settings, self._reached = settings, None

    def forget(self) -> None:
        """Return everything that was learned to its prior."""
        self._learner, self._learner_wrench = (
            make_learner(self._settings, self._features),
            np.zeros(3),
        )
        self._waves, self._reached = WaveTracker(), None
        self._filter.restart_learning()

    def lose_track(self) -> None:
        """Take the motion afresh from the next sample, whatever its stamp. The weights stay."""
        self._filter.time, self._reached = -math.inf, None

    def observe(
        self, measurement: Measurement, commands: CommandLog, error: Sequence[float] | None
    ) -> ResidualSample | None:
        """Take a new sample, and return its residual if it was learned from.

        `error` is the tracking error, or None when `commands` may not be what moved the boat.
        """
        elapsed = measurement.time - self._filter.time
        if elapsed < _SHORTEST_GAP:
            return None
        self._reached = None
        if error is None or elapsed > _LONGEST_GAP:
            self._filter.coast(measurement.time, commands)
            self._adopt(measurement.values)
            return None
        wrench = self._wrench(0.5 * elapsed)
        self._filter.predict(measurement.time, commands, wrench)
        self._age += elapsed

        innovation, variances = self._filter.innovation(measurement.values), self._noise.variances
        gate = _GATE_DEVIATIONS * np.sqrt(variances) + _GATE + _GATE_GROWTH * elapsed
        if (np.abs(innovation) > gate).any():
            self._doubt(measurement, innovation)
            return None
        previous, self._doubted_since = self._previous, math.inf
        self._previous = (measurement.values, self._filter.correct(innovation, variances))
        if previous is None:
            return None
        unexplained = innovation - previous[1]
        self._noise.add(unexplained)
        measured, missing = self._wrenches_for(
            measurement.values - previous[0], unexplained, elapsed
        )
        variables = np.array([*error, *self._filter.motion[3:], self._age])
        sample = ResidualSample(variables, elapsed, measured, measured - missing - wrench)
        if self._learner is not None:
            self._learner.learn(sample)
            self._learner_wrench = self._learner.forecast(variables[None])[0]
        if self._settings.estimator.learns_waves:
            self._waves.follow(sample, self._filter, self._noise.variances)
        return sample

    def predict(self, time: float, commands: CommandLog) -> Prediction:
        """Predict from the newest sample to `time`, across its age and the thrusters' delay."""
        source, thrusters = self._filter, self._settings.thrusters
        since, motion, forces = self._reached or (source.time, source.motion, source.forces)
        motion, forces, _ = propagate(
            source.hull.model,
            thrusters.time_constant,
            motion,
            forces,
            commands.between(since - thrusters.delay, time - thrusters.delay),
            self._wrench(0.5 * (since + time) - source.time).tolist(),
            source.current,
        )
        self._reached = (max(since, time), motion, forces)

        def forecast(ahead: Array, planned: Callable[[], Array]) -> tuple[Array, Array]:
            ahead = ahead + (time - source.time)
            if self._learner is not None:
                wrenches = self._learner.forecast(np.column_stack([planned(), self._age + ahead]))
                return wrenches, wrenches
            lasting, waves = source.wrenches(ahead)
            return lasting, lasting + waves

        return Prediction(time, motion, forces, source.hull, source.current, forecast)

    def learned(self) -> Learned:
        """Return the estimate at the newest sample."""
        source = self._filter
        drag = source.hull.model.current_wrench(source.motion, source.current)
        return Learned(self._wrench(0.0) + drag, source.current, self._waves.periods)

    def _wrench(self, ahead: float) -> Array:
        """Return the whole world wrench, `ahead` seconds after the newest sample."""
        lasting, waves = self._filter.wrenches(np.array([ahead]))
        return lasting[0] + waves[0] + self._learner_wrench

    def _adopt(self, values: Array) -> None:
        self._filter.adopt(values, self._noise.variances)
        self._previous, self._doubted_since = None, math.inf

    def _doubt(self, measurement: Measurement, innovation: Array) -> None:
        """Leave a spike out, and step over a jump, so that neither is learned as a force."""
        self._previous = None
        self._doubted_since = min(self._doubted_since, measurement.time)
        if measurement.time - self._doubted_since >= _PATIENCE:
            self._noise.add(innovation)  # jumps that keep coming are noise, and must widen the gate
            self._adopt(measurement.values)

    def _wrenches_for(self, change: Array, unexplained: Array, elapsed: float) -> Array:
        """Return the world wrenches that would cause two changes of the measurement."""
        heading = cmath.rect(1.0, self._filter.state[2] - 0.5 * elapsed * self._filter.state[5])
        to_world = np.eye(3)
        to_world[:2, :2] = rotation(heading)
        mass = to_world @ self._filter.hull.model.mass_matrix() @ to_world.T
        result: Array = np.array([change[3:], unexplained[3:]]) @ mass / elapsed
        return result
