"""Logs cut into short windows, each predicted from its start and its commands alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.logs.log import MAX_GAP, Log

HORIZON = 3.0  # s
STEP = 0.05  # s, of the integration
STEPS = round(HORIZON / STEP)
STEPS_PER_SAMPLE = 2  # prediction and log are compared at 10 Hz
HISTORY_STEPS = 60  # commands before a window, which lag and delay carry into it
_MAX_COMMAND_AGE = 2.0  # s; after that, who knows whether the motors still held it
_COASTING = 10.0  # s after the last thrust in which the motion is still the hull's doing
_IDLE_SHARE = 0.02  # of the log's largest thrust
_SPELL = 600.0  # s over which wind and current count as steady
_MAX_WINDOWS = 600  # half an hour says all that this model can take in


class Windows(NamedTuple):
    """A row a window."""

    start: Array  # s, on its log's clock
    spell: NDArray[np.intp]  # windows of one spell share their weather
    commands: Array  # the mean left and right command over each step, history first
    yaw: Array  # at the start
    twist: Array  # surge, sway and yaw rate over ground at each sample, the start included

    def where(self, chosen: NDArray[np.bool_]) -> Windows:
        """Return some of the windows."""
        return Windows._make(field[chosen] for field in self)

    def swapped(self) -> Windows:
        """Return the same windows with the left and right commands exchanged."""
        return self._replace(commands=self.commands[:, :, ::-1])


def cut_windows(logs: Sequence[Log]) -> Windows:
    """Return the windows in which the boat is driven and all of it is known.

    Of more than half an hour, the spells with the most varied motion are taken.
    """
    spells = [(log, starts) for log in logs for starts in _spells(_usable_starts(log))]
    variety = [len(s) * log.motion.held(s)[:, 3:].var(axis=0).sum() for log, s in spells]
    liveliest = np.argsort(variety)[::-1]
    totals = np.cumsum([len(spells[index][1]) for index in liveliest])
    chosen = sorted(liveliest[totals <= _MAX_WINDOWS])
    kept = (spells[index] for index in chosen)
    pieces = [_windows(log, starts, number) for number, (log, starts) in enumerate(kept)]
    pieces = pieces or [_windows(logs[0], np.empty(0), 0)]
    return Windows._make(np.concatenate(fields) for fields in zip(*pieces, strict=True))


def _usable_starts(log: Log) -> Array:
    odometry, commands = log.motion.time, log.thrust.time
    # Each begins on a sample. Slots, unlike a range of times, cost nothing across a clock's jump.
    slots = np.floor((odometry - odometry[0]) / HORIZON + 1e-3)
    starts: Array = odometry[np.unique(slots, return_index=True)[1]]
    ends, history = starts + HORIZON, starts - HISTORY_STEPS * STEP
    effort = np.abs(log.thrust.values).max(axis=1)
    driven = commands[effort > _IDLE_SHARE * effort.max()]
    usable = driven.searchsorted(ends) > driven.searchsorted(starts - _COASTING)
    usable &= ~_overlap(starts, ends, *_silences(odometry, MAX_GAP))
    usable &= ~_overlap(history, ends, *_silences(commands, _MAX_COMMAND_AGE))
    if log.applied.recorded:
        off = log.applied.values[:, 0] < 0.5
        until = np.append(log.applied.time[1:], np.inf)
        usable &= ~_overlap(history, ends, log.applied.time[off], until[off])
    return starts[usable]


def _silences(times: Array, longest: float) -> tuple[Array, Array]:
    """Return where each long silence begins and ends, with those before and after all samples."""
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    silent = np.diff(edges) > longest
    return edges[:-1][silent], edges[1:][silent]


def _overlap(starts: Array, ends: Array, begins: Array, finishes: Array) -> NDArray[np.bool_]:
    """Return whether each span from `starts` to `ends` meets any of the other, ordered, spans."""
    return np.asarray(begins.searchsorted(ends) > finishes.searchsorted(starts, "right"))


def _spells(starts: Array) -> list[Array]:
    if not starts.size:
        return []
    return np.split(starts, np.flatnonzero(np.diff((starts - starts[0]) // _SPELL)) + 1)


def _windows(log: Log, starts: Array, spell: int) -> Windows:
    times, values = log.thrust
    impulse = np.zeros_like(values)
    np.cumsum(values[:-1] * np.diff(times)[:, None], axis=0, out=impulse[1:])
    edges = starts[:, None] + STEP * np.arange(-HISTORY_STEPS, STEPS + 1)
    latest = np.maximum(times.searchsorted(edges, "right") - 1, 0)
    impulses = impulse[latest] + values[latest] * (edges - times[latest])[..., None]
    motion = log.motion.at(edges[:, HISTORY_STEPS::STEPS_PER_SAMPLE])
    commands = np.diff(impulses, axis=1) / STEP
    return Windows(starts, np.full(len(starts), spell), commands, motion[:, 0, 2], motion[:, :, 3:])
