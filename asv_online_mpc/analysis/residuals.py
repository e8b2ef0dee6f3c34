"""Residuals of recorded runs, from the controller's own estimator, and how well features fit."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.extraction import Stretch
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.filter import Measurement
from asv_online_mpc.estimation.gradient import GradientLearner
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.estimation.weights import wrench_scale
from asv_online_mpc.logs.log import Log, Series, planar
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated

SHORTEST_STRETCH, LONGEST_STRETCH = 20.0, 130.0  # s
LEAD_TIME = 0.6  # s ahead at which a prediction is scored: the paper's horizon
_AVERAGING_TIME = 0.2  # s; thins out the noise of differenced velocities, and keeps the waves
_FRESH = 0.5  # s for which a recorded command or tracking error counts as current


def driven_spans(log: Log) -> list[slice]:
    """Return runs of odometry samples, of a stretch's length, in which our thrust was acting."""
    times = log.motion.time
    driven = _fresh(log.thrust, times) & (np.diff(times, prepend=-math.inf) < 2.0 * _FRESH)
    if log.error.recorded:
        driven &= _fresh(log.error, times)
    if log.applied.recorded:
        driven &= log.applied.held(times)[:, 0] > 0.5
    spans: list[slice] = []
    for first, last in np.flatnonzero(np.diff(driven, prepend=False, append=False)).reshape(-1, 2):
        length = times[last - 1] - times[first]
        if length >= SHORTEST_STRETCH:
            cuts = np.linspace(first, last, math.ceil(length / LONGEST_STRETCH) + 1).astype(int)
            spans += map(slice, cuts[:-1], cuts[1:])
    return spans


def replay(log: Log, span: slice, settings: Settings) -> Stretch | None:
    """Return the residuals of a span; None if the estimator rejected most of its odometry."""
    estimator, commands = Estimator(updated(settings, {"estimator.type": "none"})), CommandLog()
    times, motion = log.motion.time[span], log.motion.values[span]
    velocities = planar(motion[:, 3:]) * np.exp(1j * motion[:, 2])
    values = np.column_stack([motion[:, :3], velocities.real, velocities.imag, motion[:, 5]])
    errors = log.error.held(times) if log.error.recorded else np.zeros((len(times), 3))
    sent = log.thrust.time.searchsorted(np.append(times[0] - 2.0, times))
    samples = []
    for k, time in enumerate(times.tolist()):
        for index in range(sent[k], sent[k + 1]):
            commands.record(float(log.thrust.time[index]), Thrust(*log.thrust.values[index]))
        sample = estimator.observe(Measurement(time, values[k]), commands, errors[k])
        if sample is not None:
            samples.append([sample.duration, *sample.variables, *sample.wrench])
    if sum(sample[0] for sample in samples) < 0.5 * SHORTEST_STRETCH:
        return None

    rows = np.array(samples)
    durations = rows[:, :1]
    bins = (np.cumsum(durations) - 0.5 * durations[:, 0]) // _AVERAGING_TIME
    starts = np.unique(bins, return_index=True)[1]
    means = np.add.reduceat(durations * rows[:, 1:], starts) / np.add.reduceat(durations, starts)
    scale = wrench_scale(PlanarModel.of(settings.vessel, settings.thrusters))
    return Stretch(means[:, :-3], means[:, -3:] / scale)


def prediction_error(
    features: FeatureMap, stretches: Sequence[Stretch], settings: Settings
) -> float:
    """Return the RMS miss of Algorithm 1 over the second half of each stretch, in m/s^2."""
    misses = []
    for variables, residuals in stretches:
        learner, times = GradientLearner(settings, features), variables[:, -1]
        durations = np.diff(times, prepend=0.0)
        scored = times.searchsorted(times + LEAD_TIME - 0.5 * _AVERAGING_TIME)
        for k, later in enumerate(scored[scored < len(times)]):
            learner.learn(ResidualSample(variables[k], durations[k], residuals[k], np.zeros(3)))
            if 2 * k >= len(times):
                misses.append(residuals[later] - learner.forecast(variables[later, None])[0])
    return float(np.sqrt(np.mean(np.sum(np.square(misses), axis=1))))


def _fresh(series: Series, times: Array) -> NDArray[np.bool_]:
    latest = np.append(-math.inf, series.time)[series.time.searchsorted(times, "right")]
    fresh: NDArray[np.bool_] = times - latest < _FRESH
    return fresh
