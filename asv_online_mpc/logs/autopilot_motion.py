"""The boat's motion from an autopilot's position, velocity, heading and gyro."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.limits import MAX_SPEED, MAX_TURN_RATE
from asv_online_mpc.logs.autopilot_record import AutopilotRecord
from asv_online_mpc.logs.log import MAX_GAP, Series, disagree, planar

_MISSED = 2.5  # periods of a stream over which it is interpolated: one lost message, not two
_MAX_GYRO_DELAY = 0.3  # s; a 4 Hz filter, as on a BlueBoat, delays it by about 0.07 s
_ALIGNMENT_SPAN = 1.0  # s over which the gyro is compared with the heading
_BRISK = 0.05  # rad/s; changes of the rate that are smaller in all show no delay


def logged_motion(record: AutopilotRecord) -> tuple[Series, Datum]:
    """Return the motion, as in a `Log`, and the position that it is measured from."""
    yaw = record.yaw.where(np.abs(record.yaw.values[:, 0]) <= math.tau)
    yaw = Series(yaw.time, np.unwrap(math.pi / 2 - yaw.values, axis=0))
    fixes = record.position
    latitude, longitude = np.abs(fixes.values.T)
    fixes = fixes.where((latitude + longitude > 0.0) & (latitude <= 90.0) & (longitude <= 180.0))
    fixes = _without_spikes(fixes.where(_covers(yaw, fixes.time)))
    if len(fixes.time) < 2 or len(yaw.time) < 2:
        lacking = "position; did the boat have a GPS fix?" if yaw.recorded else "attitude"
        raise InputError("; ".join([f"{record.path}: has no {lacking}", *record.warnings]))
    datum = Datum(*fixes.values[0].tolist())
    track = Series(fixes.time, np.column_stack(datum.to_local(*fixes.values.T)))
    twist = _velocity(record.velocity, track) @ (1, 1j) * np.exp(-1j * yaw.at(track.time)[:, 0])
    track = Series(track.time, np.column_stack([track.values, twist.real, twist.imag]))

    # Ground stations ask for the attitude more often than for the position.
    faster = yaw.period < 0.75 * track.period and track.period <= MAX_GAP
    times = yaw.time[track.covers(yaw.time, MAX_GAP)] if faster else track.time
    east, north, surge, sway = track.at(times).T
    columns = [east, north, yaw.at(times)[:, 0], surge, sway, _yaw_rate(record.gyro, yaw, times)]
    return Series(times, np.column_stack(columns)), datum


def _covers(series: Series, times: Array) -> NDArray[np.bool_]:
    return series.covers(times, min(_MISSED * series.period, 1e3))


def _without_spikes(fixes: Series) -> Series:
    """Leave out a fix or two that are further from their neighbours than any boat can go."""
    if len(fixes.time) < 3:
        return fixes
    usual = median_filter(fixes.values, (5, 1), mode="mirror")
    east, north = Datum(*usual[0].tolist()).to_local(*np.vstack([fixes.values, usual]).T)
    found, expected = np.split(np.asarray(east + 1j * north), 2)
    return fixes.where(np.abs(found - expected) <= MAX_SPEED * fixes.period)


def _velocity(logged: Series, track: Series) -> Array:
    """Return the filter's velocity, east and north; where it has none, that of the track."""
    derived = track.rates()
    logged = logged.where(np.abs(planar(logged.values)) <= MAX_SPEED)
    if len(logged.time) < 2:
        return derived
    velocity = np.where(
        _covers(logged, track.time)[:, None], logged.at(track.time)[:, ::-1], derived
    )
    return derived if disagree(track.time, planar(track.values), planar(velocity)) else velocity


def _yaw_rate(gyro: Series, yaw: Series, times: Array) -> Array:
    """Return the gyro's rate without its bias and its filter's delay; else the heading's rate."""
    derived = Series(yaw.time, yaw.rates()).at(times)[:, 0]
    gyro = gyro.where(np.abs(gyro.values[:, 0]) <= MAX_TURN_RATE)
    if len(gyro.time) < 2:
        return derived
    turned = cumulative_trapezoid(-gyro.values[:, 0], gyro.time, initial=0.0)
    gyro = Series(gyro.time, np.column_stack([-gyro.values, turned]))
    # Over a span: change of heading - integral of the gyro = delay * change of rate - bias * span.
    marks = yaw.where(np.unique(yaw.time // _ALIGNMENT_SPAN, return_index=True)[1])
    spans, (rate_changes, integrals) = np.diff(marks.time), np.diff(gyro.at(marks.time), axis=0).T
    misses = np.diff(marks.values[:, 0]) - integrals
    # A gap, or a reset of the heading, says nothing about the gyro.
    sound = (spans < _MISSED * _ALIGNMENT_SPAN) & _covers(gyro, marks.time[1:])
    sound &= np.abs(misses) < _MAX_GYRO_DELAY * np.abs(rate_changes) + _BRISK * spans
    if sound.sum() < 0.5 * max(len(sound), 1):
        return derived
    terms = np.column_stack([rate_changes, -spans])[sound]
    delay, bias = np.linalg.solve(terms.T @ terms + _BRISK**2 * np.eye(2), terms.T @ misses[sound])
    aligned = gyro.at(times + np.clip(delay, 0.0, _MAX_GYRO_DELAY))[:, 0] - bias
    return np.where(_covers(gyro, times), aligned, derived)
