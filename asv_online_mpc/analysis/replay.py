"""Runs the controller's estimator over a log: what it learns, and how well it predicts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.arbiter import Arbiter
from asv_online_mpc.estimation.learned import Learned
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.logs.log import Log, Series, planar
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings

PREDICTION_TIME = 2.0  # s ahead at which position and heading are scored
_PREDICTION_INTERVAL = 0.5  # s
_MOST_PREDICTIONS = 1000  # in a longer log they are further apart
# Odometry is thinned to about 10 Hz, and in a long log to 5 Hz. More would teach little.
_SAMPLE_PERIOD, _LONG_SAMPLE_PERIOD = 0.09, 0.19  # s
_LONG = 1200.0  # s
_REVIEW_PERIOD = 5.0  # s between looks at the findings
_MAP_PERIOD = 300.0  # s between looks at the current map, which forgets as the tide turns
_MAX_COMMAND_AGE = 2.0  # s; after that, the motors may no longer have held it
IDLE_SHARE = 0.02  # of full thrust; a smaller command hardly turns a propeller


class TimedFinding(NamedTuple):
    """A flaw of the boat, in the last words that the estimator had for it."""

    text: str
    start: float  # s; when it first became certain
    end: float | None  # when it was last reported, if it did not last to the end


class Replay(NamedTuple):
    """The outcome of `replay_estimator`."""

    learned: Learned  # by the end of the log
    misses: Series  # of each prediction: the distance in m, and the heading in rad
    findings: tuple[TimedFinding, ...]
    currents: Series  # along the track: east and north of the boat, and of the current there

    def rms_misses(self) -> Array:
        """Return the RMS miss in position and in heading."""
        return np.asarray(np.sqrt(np.mean(self.misses.values**2, axis=0)))


def replay_estimator(log: Log, settings: Settings) -> Replay:
    """Feed a log to the estimators, and have them predict ahead under the logged thrust."""
    period = _LONG_SAMPLE_PERIOD if np.ptp(log.motion.time) > _LONG else _SAMPLE_PERIOD
    log = replace(log, motion=log.motion.thinned(period))
    arbiter, times = Arbiter(settings), log.motion.time
    driven = thrust_is_known(log, times, _MAX_COMMAND_AGE)
    scored = _scored(log, driven, IDLE_SHARE * settings.thrusters.max_force)
    errors = tracking_errors(log, times)
    reviewed, mapped = (_last_of_each(times, every) for every in (_REVIEW_PERIOD, _MAP_PERIOD))
    points, currents, unmapped = planar(log.motion.values), np.zeros(len(times), complex), 0
    predictions, findings = [], dict[str, TimedFinding]()
    for k, (measurement, commands) in enumerate(samples(log, slice(None), PREDICTION_TIME)):
        now = measurement.time
        arbiter.observe(measurement, commands, errors[k] if driven[k] else None)
        estimator = arbiter.in_use
        if scored[k]:
            predictions.append(estimator.expect(now + PREDICTION_TIME, commands)[:3])
        for finding in estimator.learned().findings if reviewed[k] else ():
            start = findings[finding.name].start if finding.name in findings else now
            findings[finding.name] = TimedFinding(
                finding.text, start, now if now < times[-1] else None
            )
        if mapped[k]:
            currents[unmapped : k + 1] = estimator.learned().current_at(points[unmapped : k + 1])
            unmapped = k + 1
    later = log.motion.at(times[scored] + PREDICTION_TIME)
    misses = np.reshape(predictions, (-1, 3)) - later[:, :3]
    sizes = np.column_stack([np.abs(planar(misses)), np.abs(wrap(misses[:, 2]))])
    flow = np.column_stack([points.real, points.imag, currents.real, currents.imag])
    return Replay(
        arbiter.in_use.learned(),
        Series.of(times[scored], sizes),
        tuple(findings.values()),
        Series.of(times[driven], flow[driven]),
    )


def _last_of_each(times: Array, period: float) -> NDArray[np.bool_]:
    """Return which times end a `period`, counted back from the last."""
    return np.diff((times[-1] - times) // period, append=-1.0) != 0.0


def samples(log: Log, rows: slice, ahead: float = 0.0) -> Iterator[tuple[Measurement, CommandLog]]:
    """Yield rows of the odometry, each with the commands up to `ahead` seconds after it."""
    times, motion = log.motion.time[rows], log.motion.values[rows]
    velocities = planar(motion[:, 3:]) * np.exp(1j * motion[:, 2])
    values = np.column_stack([motion[:, :3], velocities.real, velocities.imag, motion[:, 5]])
    sent = log.thrust.time.searchsorted(np.append(times[0] - _MAX_COMMAND_AGE, times + ahead))
    commands = CommandLog()
    for k, time in enumerate(times.tolist()):
        for index in range(sent[k], sent[k + 1]):
            thrust = Thrust(*log.thrust.values[index].tolist())
            commands.record(float(log.thrust.time[index]), thrust)
        yield Measurement(time, values[k]), commands


def thrust_is_known(log: Log, times: Array, max_age: float) -> NDArray[np.bool_]:
    """Return whether the motors were following a recent command at each of `times`."""
    known = log.thrust.fresh(times, max_age)
    return known & (log.applied.held(times)[:, 0] > 0.5) if log.applied.recorded else known


def tracking_errors(log: Log, times: Array) -> Array:
    """Return the tracking error at each of `times`; zero if the log has none."""
    return log.error.held(times) if log.error.recorded else np.zeros((len(times), 3))


def _scored(log: Log, driven: NDArray[np.bool_], idle: float) -> NDArray[np.bool_]:
    """Choose evenly spaced samples under power, whose next seconds are all on record."""
    times = log.motion.time
    ends = times.searchsorted(times + PREDICTION_TIME)
    breaks = np.cumsum(np.append(~driven | (np.diff(times, prepend=times[0]) > PREDICTION_TIME), 1))
    spaced = np.diff((times - times[0] + 1e-3) // _PREDICTION_INTERVAL, prepend=-1) > 0
    powered = np.abs(log.thrust.held(times)).max(axis=1) > idle
    chosen = spaced & powered & driven & (breaks[ends] == breaks[:-1])
    return np.asarray(chosen & (np.cumsum(chosen) % (1 + chosen.sum() // _MOST_PREDICTIONS) == 0))
