"""From measurements to a prediction: where the boat will be, and what will be pushing it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.compass import Compass
from asv_online_mpc.estimation.blocks.current_map import CurrentMap
from asv_online_mpc.estimation.blocks.waves import WaveForces
from asv_online_mpc.estimation.blocks.wind import GustForces, SteadyWind
from asv_online_mpc.estimation.boat import (
    PlainNominal,
    advance,
    hull_coefficients,
    learned_hull,
    named,
    thrusts_between,
)
from asv_online_mpc.estimation.correction import is_outlier, match_covariance
from asv_online_mpc.estimation.feature_file import configured_features
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.filter import WEATHER_STEP, BlockFilter, values_after
from asv_online_mpc.estimation.learned import FindingsReview, Learned
from asv_online_mpc.estimation.learners import make_learner
from asv_online_mpc.estimation.prediction import Boat, Forecast, Prediction, along_path
from asv_online_mpc.estimation.residual import ResidualSample, residual_wrenches
from asv_online_mpc.estimation.sensor_noise import SensorNoise
from asv_online_mpc.estimation.sensors import Measurement, reported
from asv_online_mpc.estimation.trend import Correction
from asv_online_mpc.model.planar import Motion, PlanarModel
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings

_LONGEST_GAP = 1.6  # s between samples that the model is trusted to bridge
_SHORTEST_GAP = 1e-3  # s; closer stamps are one sample sent twice
_PATIENCE = 0.15  # s after which an outlier is a jump, and is believed


class Estimator:
    """Guards the filter against outliers, and feeds the wave spectrum and any other learner."""

    def __init__(self, settings: Settings, features: FeatureMap | None = None) -> None:
        self._settings, self._features = settings, features or configured_features(settings)
        self._noise, self._review = SensorNoise(), FindingsReview()
        self._learner, self._learner_wrench = make_learner(settings, self._features), np.zeros(3)
        self._age = 0.0  # s spent learning
        self._deviation = 0.0  # m
        self._previous: tuple[Array, Array] | None = None  # a fused sample, and what it left over
        self._doubted_since = math.inf
        self._reached: tuple[float, Array] | None = None  # the latest prediction's time and motion
        self._residual: ResidualSample | None = None
        self._chores: list[Callable[[], None]] = []
        self._filter = BlockFilter(settings)
        self._note_filter()

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep whatever they still use of what was learned."""
        old, self._settings = self._settings, settings
        if (old.estimator.type, old.estimator.update) != (
            settings.estimator.type,
            settings.estimator.update,
        ):
            self._restart_learner()
        elif self._learner is not None:
            self._learner.reconfigure(settings)
        groups = ("estimator", "vessel", "thrusters", "calibration")
        if any(getattr(old, group) != getattr(settings, group) for group in groups):
            self._replace_filter(keep=True)

    def forget(self) -> None:
        """Return everything that was learned to its prior."""
        self._restart_learner()
        self._replace_filter(keep=False)
        self._review = FindingsReview()

    def lose_track(self) -> None:
        """Take the motion afresh from the next sample, whatever its stamp. The weights stay."""
        self._filter.time, self._reached = -math.inf, None

    def observe(
        self, measurement: Measurement, commands: CommandLog, error: Sequence[float] | None
    ) -> float:
        """Take a new sample, and return its surprise: infinite for an outlier, NaN if unforeseen.

        `error` is the tracking error, or None when `commands` may not be what moved the boat.
        """
        self.catch_up()
        source, elapsed, self._residual = self._filter, measurement.time - self._filter.time, None
        if elapsed < _SHORTEST_GAP:
            return math.nan
        self._reached, variances = None, self._noise.with_stated(measurement.variances)
        if (stated := measurement.variances) is not None:
            self._deviation = math.sqrt(max(stated.item(q.EAST), stated.item(q.NORTH)))
        source.antenna.tilt(measurement, elapsed)
        if error is None or elapsed > _LONGEST_GAP:
            source.coast(measurement.time)
            self._adopt(measurement.values, commands)
            return math.nan
        source.predict(measurement.time, commands, self._learner_wrench)
        self._age += elapsed
        innovation, doubt = source.innovation(measurement.values)
        if is_outlier(innovation, variances, doubt, elapsed):
            self._doubt(measurement, innovation, commands)
            return math.inf
        match_covariance(source.covariance, innovation, variances + doubt)
        weather = source.values
        previous, self._doubted_since = self._previous, math.inf
        correction, left_over, surprise = source.correct(innovation, variances)
        self._previous = (measurement.values, left_over)
        self._model = PlanarModel(*hull_coefficients(source.plain, source.values))
        self._chores.append(partial(self._adapt, correction))
        if previous is not None:
            change, unexplained = measurement.values - previous[0], innovation - previous[1]
            self._chores.append(
                partial(self._explain, weather, change, unexplained, elapsed, error)
            )
        if self._learner is not None:  # it learns in those, and this cycle wants the result
            self.catch_up()
        return surprise

    def residual(self) -> ResidualSample | None:
        """Return the residual (21) of the newest sample, if that was learned from."""
        self.catch_up()
        return self._residual

    def catch_up(self) -> None:
        """Do the work that the last sample left over, which no prediction has to wait for."""
        while self._chores:
            self._chores.pop(0)()

    def predict(self, time: float, commands: CommandLog) -> Prediction:
        """Predict from the newest sample to `time`, and on across any delay that was learned."""
        source, values = self._filter, self._filter.values.tolist()
        time += values[q.EXTRA_DELAY]
        east, north, yaw, u, v, r, left, right, *_ = self._motion_at(time, commands).tolist()
        point = self._settings.tracked_point
        arm = complex(values[q.ARM_X] + point.x, values[q.ARM_Y] + point.y)
        arm += point.z * source.antenna.trim
        place = complex(east, north) + arm * cmath.rect(1.0, yaw)
        motion = Motion(place.real, place.imag, yaw, u, v, r)
        lag = source.nominal.time_constant + values[q.EXTRA_LAG]
        return Prediction(
            time,
            Boat(motion, Thrust(left, right), self._model, arm, lag),
            complex(values[q.CURRENT_EAST], values[q.CURRENT_NORTH]),
            partial(self._forecast, time - source.time),
            self._roughness,
            self._deviation,
        )

    def expect(self, time: float, commands: CommandLog) -> Array:
        """Return the values of the `Measurement` that is expected at `time`."""
        motion, values = self._motion_at(time, commands), self._filter.values.copy()
        if compass := self._filter.block(Compass):
            values[q.COMPASS] = compass.error_at(motion[q.YAW])
        return reported(values, motion)

    def learned(self) -> Learned:
        """Return the estimate at the newest sample."""
        trusted = self._settings.estimator.calibrates
        return Learned(self._filter, self._learner_wrench, self._review.findings, trusted)

    def _motion_at(self, time: float, commands: CommandLog) -> Array:
        source = self._filter
        since, motion = self._reached or (source.time, source.motion)
        estimate, wrench = (source.state, source.poles, source.features), self._learner_wrench
        while time - since > _SHORTEST_GAP:
            times = source.time, since, min(since + WEATHER_STEP, time)
            motion = _carry_on(source.plain, estimate, wrench, motion, commands.rows, times)
            since, self._reached = times[2], (times[2], motion)
        return motion

    def _forecast(
        self,
        age: float,
        ahead: Array,
        points: ComplexArray,
        headings: Array,
        planned: Callable[[], Array],
    ) -> Forecast:
        source, mapped = self._filter, self._filter.block(CurrentMap)
        flows = mapped.along(points) if mapped else np.zeros_like(points)
        estimate = source.state, source.poles, self._sources, source.values, source.nominal.mass
        lasting, wrenches, currents = along_path(estimate, age, ahead, headings, flows)
        if self._learner is not None:
            variables = np.column_stack([planned(), self._age + age + ahead])
            lasting = wrenches = wrenches + self._learner.forecast(variables)
        return Forecast(lasting, wrenches, currents, source.current_deviation)

    def _adapt(self, correction: Correction) -> None:
        self._filter.adapt(correction)
        self._roughness = self._filter.roughness()
        self._review.follow(self._filter, correction.elapsed)

    def _explain(
        self,
        weather: Array,
        change: Array,
        unexplained: Array,
        elapsed: float,
        error: Sequence[float],
    ) -> None:
        source = self._filter
        self._noise.add(unexplained)
        measured, modelled = residual_wrenches(
            self._model[:], source.motion, weather, change, unexplained, elapsed
        )
        variables = np.array([*error, *source.motion[3:6].tolist(), self._age])
        sample = ResidualSample(variables, elapsed, measured, modelled - self._learner_wrench)
        if self._learner is not None:
            self._learner.learn(sample)
            self._learner_wrench = self._learner.forecast(variables[None])[0]
        self._residual = sample
        self._follow_waves(sample)

    def _follow_waves(self, sample: ResidualSample) -> None:
        source = self._filter
        waves, steady, gusts = (
            source.block(WaveForces),
            source.block(SteadyWind),
            source.block(GustForces),
        )
        if not (waves and steady and gusts):
            return
        if waves.listen(sample.wrench - steady.share.values, sample.duration):
            mass = 0.5 * (self._model.surge_mass + self._model.sway_mass)
            masses = np.array([mass, mass, self._model.yaw_inertia])
            jitter = self._noise.variances[3:] * masses**2 * sample.duration
            for place in waves.retune(gusts.share.prior.diagonal(), jitter):
                source.forget(place)

    def _restart_learner(self) -> None:
        self.catch_up()
        self._learner = make_learner(self._settings, self._features)
        self._learner_wrench = np.zeros(3)

    def _replace_filter(self, keep: bool) -> None:
        """Change to a new filter, leaving the motion over ground as it is."""
        self.catch_up()
        old = self._filter
        expected, (left, right) = old.expected(), old.motion[q.LEFT_FORCE : q.RIGHT_FORCE + 1]
        self._filter = BlockFilter(self._settings, old if keep else None)
        self._filter.time, self._reached, self._previous = old.time, None, None
        if math.isfinite(old.time):
            self._filter.adopt(expected, self._noise.variances, (left, right))
        self._note_filter()

    def _note_filter(self) -> None:
        source = self._filter
        self._model = PlanarModel(*hull_coefficients(source.plain, source.values))
        quantities = [weight.quantity for weight in source.weights]
        pairs = [(i, k) for i, k in enumerate(quantities) if k is not None and k < q.WEATHER_SIZE]
        self._roughness = source.roughness()
        self._sources = np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def _adopt(self, values: Array, commands: CommandLog) -> None:
        forces = commands.before(self._filter.time - self._filter.nominal.delay)
        self._filter.adopt(values, self._noise.variances, forces)
        self._previous, self._doubted_since = None, math.inf

    def _doubt(self, measurement: Measurement, innovation: Array, commands: CommandLog) -> None:
        """Leave a spike out, and step over a jump, so that neither is learned as a force."""
        self._previous = None
        self._doubted_since = min(self._doubted_since, measurement.time)
        if measurement.time - self._doubted_since >= _PATIENCE:
            self._noise.add(innovation)  # jumps that keep coming are noise, and must widen the gate
            if compass := self._filter.block(Compass):
                compass.realign(innovation.item(q.YAW))
            self._adopt(measurement.values, commands)


@kernel
def _carry_on(
    plain: PlainNominal,
    estimate: tuple[Array, ComplexArray, Array],
    wrench: Array,
    motion: Array,
    log: Array,
    times: tuple[float, float, float],
) -> Array:
    """Return the motion at the third time, from that at the second. The state is of the first."""
    (state, poles, features), (sampled, start, end) = estimate, times
    nominal = named(plain)
    values = values_after(state, poles, features, wrench, 0.5 * (start + end) - sampled)
    for axis in range(2):
        values[q.CURRENT_EAST + axis] += (start - sampled) * values[q.SHEAR_EAST + axis]
    thrusts = thrusts_between(nominal, values, log, start, end - start)
    return advance(
        nominal, learned_hull(nominal.hull, values), values, motion, thrusts, end - start
    )
