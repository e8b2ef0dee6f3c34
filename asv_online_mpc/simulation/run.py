"""Closing the loop between a controller and the simulator, and the record that it leaves."""

from __future__ import annotations

import math
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial import cKDTree

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.simulation.learning import Learning, true_calibration
from asv_online_mpc.simulation.simulator import Simulator

_WATCH_PERIOD = 0.1  # s between looks at the disturbance, which cost more than simulating
_MOST_WATCHES = 10_000  # a longer run is looked at less often
_PATH_SPACING = 0.02  # m
_LEAST_THRUST = 1.0  # N; a smaller command turns no propeller, and so reverses none


class ModeInterval(NamedTuple):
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
    intervals: tuple[ModeInterval, ...] = ()
    seconds_behind: float = 0.0  # the most that the controller let the reference run ahead
    step_times: Array | None = None  # s of processor time in each `Controller.step`
    learning: Learning | None = None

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
    def stops(self) -> list[ModeInterval]:
        """The intervals without thrust, apart from the wait for the first odometry."""
        stops = [each for each in self.intervals if not each.mode.driving]
        waited = len(self.intervals) > 1 and self.intervals[0].mode is Mode.NO_ODOMETRY
        return stops[1:] if waited else stops


def settled_rms(values: Array) -> float:
    """Return the root mean square over the second half."""
    return float(np.sqrt(np.mean(_settled(values) ** 2)))


def _settled(values: Array) -> Array:
    return values[len(values) // 2 :]


class Boat(Protocol):
    """What a controller is stepped with: the `Simulator`, or a boat in Gazebo."""

    @property
    def time(self) -> float:
        """Seconds since the start."""

    @property
    def apparent_position(self) -> complex:
        """The place that is scored, as east + i north."""

    def odometry(self) -> State | None:
        """Return the newest sample."""

    def advance(self, thrust: Thrust, duration: float) -> None:
        """Command `thrust` now, and let `duration` seconds pass."""


class ClosedLoop:
    """A controller and a simulator, stepped together one cycle at a time."""

    def __init__(self, controller: Controller, simulator: Boat, trajectory: Trajectory) -> None:
        controller.set_reference(trajectory)
        self.controller, self.simulator, self._trajectory = controller, simulator, trajectory
        self.period = 1.0 / controller.settings.controller.rate
        self._rows = array("d")  # time, east, north, both thrusts, step time and seconds behind
        self._changes: list[tuple[Mode, float, str]] = []

    def cycle(self) -> None:
        """Take one control step, and let its period pass."""
        controller, simulator = self.controller, self.simulator
        now, odometry, place = simulator.time, simulator.odometry(), simulator.apparent_position
        began = time.thread_time()
        thrust = controller.step(now, odometry)
        spent, status = time.thread_time() - began, controller.status
        self._rows.extend((now, place.real, place.imag, *thrust, spent, status.seconds_behind))
        if not self._changes or status.mode is not self._changes[-1][0]:
            self._changes.append((status.mode, now, status.reason))
        simulator.advance(thrust, self.period)

    def sail(self, duration: float) -> Run:
        """Go on for `duration` seconds, and return the record."""
        for _ in range(max(1, round(duration / self.period))):
            self.cycle()
        return self.run()

    def run(self) -> Run:
        """Return the record of the cycles so far."""
        times, east, north, left, right, spent, behind = np.array(self._rows).reshape(-1, 7).T
        ends = [*(start for _, start, _ in self._changes[1:]), self.simulator.time]
        return Run(
            times,
            east + 1j * north,
            self._trajectory.positions(times),
            np.column_stack([left, right]),
            intervals=tuple(
                ModeInterval(mode, start, end, reason)
                for (mode, start, reason), end in zip(self._changes, ends, strict=True)
            ),
            seconds_behind=max(float(behind.max()), 0.0),
            step_times=spent,
        )


def sail(
    controller: Controller,
    simulator: Simulator,
    trajectory: Trajectory,
    duration: float,
    *,
    record_disturbance: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Run:
    """Follow `trajectory` for `duration` seconds. `progress` is told each period that passes.

    `record_disturbance` keeps the disturbance and the calibration, as learned and as they are.
    """
    loop = ClosedLoop(controller, simulator, trajectory)
    cycles = max(1, round(duration / loop.period))
    watch_every = max(1, round(_WATCH_PERIOD / loop.period), cycles // _MOST_WATCHES)
    true, learned, truths, estimates = [], [], [], []
    for cycle in range(cycles):
        if record_disturbance and cycle % watch_every == 0:
            estimate = controller.learned()
            true.append(simulator.disturbance())
            learned.append(estimate.wrench)
            truths.append(true_calibration(simulator))
            estimates.append(estimate.calibration)
        loop.cycle()
        if progress is not None:
            progress(loop.period)
    run = loop.run()
    if not record_disturbance:
        return run
    times, final = run.times[::watch_every], controller.learned()
    findings = [finding.text for finding in final.findings]
    return replace(
        run,
        true_disturbance=Wrenches(times, np.array(true)),
        learned_disturbance=Wrenches(times, np.array(learned)),
        learning=Learning(
            times, estimates, truths, findings, simulator.current_at, final.current_at
        ),
    )


def _pairs(points: ComplexArray) -> Array:
    return np.column_stack([points.real, points.imag])
