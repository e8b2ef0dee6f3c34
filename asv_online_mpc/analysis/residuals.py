"""Residuals of recorded runs, from the controller's own estimator, and how well features fit."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from asv_online_mpc.analysis.replay import samples, thrust_is_known, tracking_errors
from asv_online_mpc.estimation.blocks.wind import wrench_scale
from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.extraction import Stretch
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.gradient import GradientLearner
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.logs.log import Log
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated

SHORTEST_STRETCH, LONGEST_STRETCH = 20.0, 130.0  # s
LEAD_TIME = 0.6  # s ahead at which a prediction is scored: the paper's horizon
_AVERAGING_TIME = 0.2  # s; thins out the noise of differenced velocities, and keeps the waves
_FRESH = 0.5  # s for which a recorded command or tracking error counts as current


def driven_spans(log: Log) -> list[slice]:
    """Return runs of odometry samples, of a stretch's length, in which our thrust was acting."""
    times = log.motion.time
    driven = thrust_is_known(log, times, _FRESH)
    driven &= np.diff(times, prepend=-math.inf) < 2.0 * _FRESH
    if log.error.recorded:
        driven &= log.error.fresh(times, _FRESH)
    spans: list[slice] = []
    for first, last in np.flatnonzero(np.diff(driven, prepend=False, append=False)).reshape(-1, 2):
        length = times[last - 1] - times[first]
        if length >= SHORTEST_STRETCH:
            cuts = np.linspace(first, last, math.ceil(length / LONGEST_STRETCH) + 1).astype(int)
            spans += map(slice, cuts[:-1], cuts[1:])
    return spans


def replay(log: Log, span: slice, settings: Settings) -> Stretch | None:
    """Return the residuals of a span; None if the estimator rejected most of its odometry."""
    estimator = Estimator(updated(settings, {"estimator.type": "none"}))
    errors = tracking_errors(log, log.motion.time[span])
    residuals = []
    for (measurement, commands), error in zip(samples(log, span), errors, strict=True):
        estimator.observe(measurement, commands, error)
        sample = estimator.residual()
        if sample is not None:
            residuals.append([sample.duration, *sample.variables, *sample.wrench])
    if sum(sample[0] for sample in residuals) < 0.5 * SHORTEST_STRETCH:
        return None

    rows = np.array(residuals)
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
