"""Closing the loop between a controller and the simulator, and the record that it leaves."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.simulation.simulator import Simulator

_WATCH_PERIOD = 0.1  # s between looks at the disturbance, which cost more than simulating
_PATH_SPACING = 0.02  # m
_LEAST_THRUST = 1.0  # N; a smaller command turns no propeller, and so reverses none


class Spell(NamedTuple):
    """A stretch of a run in one mode."""

    mode: Mode
    start: float  # s
    end: float
    reason: str  # as the controller first gave it


class Wrenches(NamedTuple):
    """A history of the disturbance."""

    times: Array  # s
    values: Array  # one row each: east force, north force, yaw moment


@dataclass(frozen=True, eq=False)
class Run:
    """What happened, one row a cycle. Its figures cover the second half, as the paper's do."""

    times: Array  # s
    positions: ComplexArray  # `Simulator.apparent_position`, east + i north
    references: ComplexArray  # where it should have been
    thrusts: Array  # N commanded: left, right
    true_disturbance: Wrenches | None = None
    learned_disturbance: Wrenches | None = None
    spells: tuple[Spell, ...] = ()
    seconds_behind: float = 0.0  # the most that the controller let the reference run ahead
    step_times: Array | None = None  # s of wall time in each `Controller.step`

    @property
    def errors(self) -> Array:
        """The distance from the reference at each time."""
        return np.abs(self.positions - self.references)

    @property
    def path_errors(self) -> Array:
        """The distance from the reference's path, whatever the timing."""
        travelled = np.append(0.0, np.cumsum(np.abs(np.diff(self.references))))
        stations = np.linspace(0.0, travelled[-1], math.ceil(travelled[-1] / _PATH_SPACING) + 2)
        path = np.interp(stations, travelled, self.references)
        _, nearest = cKDTree(_pairs(path)).query(_pairs(self.positions))
        chords = np.gradient(path)[nearest]
        offsets = self.positions - path[nearest]
        along = (offsets * chords.conj()).real / np.maximum(np.abs(chords) ** 2, 1e-18)
        return np.abs(offsets - np.clip(along, -0.5, 0.5) * chords)

    @property
    def rmse(self) -> float:
        """The root mean square of `errors`, in metres."""
        return settled_rms(self.errors)

    @property
    def path_rmse(self) -> float:
        """The root mean square of `path_errors`, in metres."""
        return settled_rms(self.path_errors)

    @property
    def chatter(self) -> float:
        """The root mean square change of a thrust command from cycle to cycle, in newtons."""
        return settled_rms(np.diff(self.thrusts, axis=0, prepend=0.0))

    @property
    def effort(self) -> float:
        """The mean of |thrust|^1.5 in N^1.5, which a propeller's power goes with."""
        return float(np.mean(np.abs(_settled(self.thrusts)) ** 1.5))

    @property
    def reversals(self) -> float:
        """How often a propeller is told to turn the other way, in times a minute."""
        times, changes = _settled(self.times), 0
        for commands in _settled(self.thrusts).T:
            ahead = commands[np.abs(commands) >= _LEAST_THRUST] > 0.0
            changes += int(np.count_nonzero(np.diff(ahead)))
        return 60.0 * changes / 2 / float(times[-1] - times[0]) if changes else 0.0

    @property
    def stops(self) -> list[Spell]:
        """The spells without thrust, apart from the wait for the first odometry."""
        stops = [spell for spell in self.spells if not spell.mode.driving]
        waited = len(self.spells) > 1 and self.spells[0].mode is Mode.NO_ODOMETRY
        return stops[1:] if waited else stops


def settled_rms(values: Array) -> float:
    """Return the root mean square over the second half."""
    return float(np.sqrt(np.mean(_settled(values) ** 2)))


def _settled(values: Array) -> Array:
    return values[len(values) // 2 :]


def sail(
    controller: Controller,
    simulator: Simulator,
    trajectory: Trajectory,
    duration: float,
    *,
    record_disturbance: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Run:
    """Follow `trajectory` for `duration` seconds. `progress` is told each period that passes."""
    controller.set_reference(trajectory)
    settings = controller.settings
    period = 1.0 / settings.controller.rate
    cycles, watch_every = max(1, round(duration / period)), max(1, round(_WATCH_PERIOD / period))
    times, step_times, thrusts = np.zeros(cycles), np.zeros(cycles), np.zeros((cycles, 2))
    positions = np.zeros(cycles, dtype=complex)
    true, learned, behind = [], [], 0.0
    changes: list[tuple[Mode, float, str]] = []
    for cycle in range(cycles):
        now, odometry = simulator.time, simulator.odometry()
        began = time.perf_counter()
        thrust = controller.step(now, odometry)
        step_times[cycle] = time.perf_counter() - began
        times[cycle], thrusts[cycle] = now, thrust
        positions[cycle] = simulator.apparent_position
        status = controller.status
        behind = max(behind, status.seconds_behind)
        if not changes or status.mode is not changes[-1][0]:
            changes.append((status.mode, now, status.reason))
        if record_disturbance and cycle % watch_every == 0:
            true.append(simulator.disturbance())
            learned.append(controller.learned().wrench)
        simulator.advance(thrust, period)
        if progress is not None:
            progress(period)

    ends = [*(start for _, start, _ in changes[1:]), simulator.time]
    return Run(
        times,
        positions,
        trajectory.positions(times),
        thrusts,
        Wrenches(times[::watch_every], np.array(true)) if true else None,
        Wrenches(times[::watch_every], np.array(learned)) if learned else None,
        tuple(
            Spell(m, start, end, why) for (m, start, why), end in zip(changes, ends, strict=True)
        ),
        behind,
        step_times,
    )


def _pairs(points: ComplexArray) -> Array:
    return np.column_stack([points.real, points.imag])
