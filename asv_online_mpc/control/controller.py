"""One control cycle: odometry, estimate, guidance, control law, and the fail-safes between."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from asv_online_mpc.control.blas import OneBlasThread
from asv_online_mpc.control.fence_monitor import FenceMonitor
from asv_online_mpc.control.guidance import Guidance, GuidanceProgress
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import ControlLaw, SolverError
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.odometry import OdometryMonitor
from asv_online_mpc.control.pid import Pid
from asv_online_mpc.control.status import Mode, Status
from asv_online_mpc.control.warm_up import warm_up
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.limits import MAX_TIME
from asv_online_mpc.core.state import NO_THRUST, State, Thrust, as_seconds
from asv_online_mpc.estimation.arbiter import Arbiter
from asv_online_mpc.estimation.feature_file import configured_features
from asv_online_mpc.estimation.filter import DivergenceError
from asv_online_mpc.estimation.learned import Learned
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.schedule import Schedule
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.schema import flatten, specs

_BEHIND = 0.5  # s by which the target trails the reference before the status says so
_ON_HEADING = math.radians(15.0)
_ON_TARGET = 1.0  # m beyond which the boat is neither tracking nor holding


class Controller:
    """Tracks a trajectory with two thrusters. It has no clock, thread or I/O of its own.

    Whenever it is in doubt it returns zero thrust, and `status` says why. It drives again as soon
    as the cause is gone; whoever calls it decides whether that needs an operator.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        warm_up(settings.mpc.group)
        self._one_thread = OneBlasThread()
        self._horizon = Horizon(settings)
        self._guidance = Guidance(settings, self._horizon)
        self._law = self._make_law(settings)
        self._features = configured_features(settings)  # read once: a cycle does no I/O
        self._estimators = Arbiter(settings, self._features)
        self._odometry, self._commands = OdometryMonitor(settings), CommandLog()
        self._fence: FenceMonitor | None = None
        self._now = -math.inf
        self._status = Status(Mode.NO_ODOMETRY, "no odometry: none has arrived")

    @classmethod
    def from_config(
        cls, config: Path | str = "blueboat", overrides: Mapping[str, object] | None = None
    ) -> Controller:
        """Make a controller from a preset's name or a parameter file, and overrides by name."""
        return cls(load_settings(config, overrides))

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._settings

    @property
    def status(self) -> Status:
        """What the latest cycle did, and why."""
        return self._status

    def set_reference(self, trajectory: Trajectory | None) -> None:
        """Follow `trajectory`, timed on the clock of `now`; None stops. What was learned stays."""
        if not isinstance(trajectory, Trajectory | None):
            raise InputError(f"the reference must be a Trajectory, not {type(trajectory).__name__}")
        self._guidance.follow(trajectory)

    def take_over(self, schedule: Schedule, reached: float, on_clock: bool) -> None:
        """Follow a schedule that was built outside the loop, from its time `reached` on."""
        self._guidance.take_over(schedule, reached, on_clock)

    def set_fence(self, fence: Fence | None) -> None:
        """Keep inside `fence`, steer back from just outside it, and stop further out."""
        self._fence = None if fence is None else FenceMonitor(fence)
        self._law.set_fence(fence)

    def step(self, now: float, state: State | None) -> Thrust:
        """Return the thrust to command at `now`, given the newest odometry, however old."""
        with self._one_thread, np.errstate(all="ignore"):  # overflow ends as SolverError
            try:
                self._take_in(now, state, learn=self._status.mode.driving)
                thrust = self._decide(state)
            except SolverError as error:
                thrust = self._stop(Mode.SOLVER_FAILED, str(error))
            except DivergenceError as error:
                self._estimators = Arbiter(self._settings, self._features)
                self._odometry = OdometryMonitor(self._settings)
                thrust = self._stop(Mode.SOLVER_FAILED, f"the estimator was restarted: {error}")
        self._send(thrust)
        return thrust

    def stand_by(self, now: float, state: State | None) -> None:
        """Stand in for `step` while our thrust is not applied: follow the boat, learn nothing."""
        self._take_in(now, state, learn=False)
        if self._fence is not None:
            self._fence.reset()
        problem = self._odometry.problem(self._now, self._settings.safety.odometry_timeout)
        self._send(self._stop(*(problem or (Mode.STANDING_BY, "the thrust is not applied"))))

    def reset_learning(self) -> None:
        """Forget the weather, and take the calibration from `calibration.*` again."""
        self._estimators.forget()
        self._odometry.clear()

    def clear_faults(self) -> None:
        """Trust the odometry and the thrusters again, once a mistake in either has been mended."""
        if self._odometry.clear():
            self._estimators.forget()  # it has taken the mistake for weather

    def reconfigure(self, settings: Settings) -> None:
        """Change live settings between cycles, keeping the plan and what was learned."""
        old, new = flatten(self._settings), flatten(settings)
        for name, spec in specs(settings).items():
            if not spec.live and old[name] != new[name]:
                raise InputError(f"{name} cannot change under way; set it at start-up")
        if settings.controller.type == self._settings.controller.type:
            self._law.reconfigure(settings)
        else:
            self._law = self._make_law(settings)
            self._law.set_fence(self._fence.fence if self._fence else None)
        self._estimators.reconfigure(settings)
        self._guidance.reconfigure(settings)
        self._odometry.reconfigure(settings)
        self._settings = settings

    def learned(self) -> Learned:
        """Return the weather, the findings and the calibration as they are estimated now."""
        return self._estimators.in_use.learned()

    def motion(self) -> Motion:
        """Return the boat's motion when the next command will act. It needs sound odometry."""
        acts = self._now + self._settings.thrusters.delay
        return self._estimators.in_use.predict(acts, self._commands).motion

    def predicted_path(self) -> ComplexArray:
        """Return east + i north along the latest plan; empty when not driving."""
        return self._law.predicted_path()

    def _make_law(self, settings: Settings) -> ControlLaw:
        if settings.controller.type == "pid":
            return Pid(settings, self._horizon)
        return Mpc(settings, self._horizon)

    def _take_in(self, now: float, state: State | None, learn: bool) -> None:
        now = as_seconds("now", now)
        if not abs(now) <= MAX_TIME:
            raise InputError(f"now is {now:g}, but must be a time in seconds")
        if state is not None and not isinstance(state, State):
            raise InputError(f"the state must be a State or None, not {type(state).__name__}")
        timeout = self._settings.safety.odometry_timeout
        if now < self._now - timeout:  # a simulator was reset, or the system clock stepped back
            self._odometry = OdometryMonitor(self._settings)
            self._commands.shift(now - self._now - self._horizon.durations[0].item())
            self._estimators.lose_track()
            self._guidance.restart()
            self._law.reset()
            self._now = now
        self._now = max(self._now, now)  # a smaller step back is waited out, as a pause
        measurement = self._odometry.admit(self._now, state, timeout)
        if measurement is not None:
            error = self._status.error if learn else None
            self._estimators.observe(measurement, self._commands, error)
        else:
            self._estimators.catch_up()

    def _decide(self, state: State | None) -> Thrust:
        now, safety = self._now, self._settings.safety
        problem = self._odometry.problem(now, safety.odometry_timeout)
        if problem is not None:
            return self._stop(*problem)
        if not self._guidance.has_reference:
            return self._stop(Mode.NO_REFERENCE, "there is nothing to follow")

        # A command sent now begins to act after the delay, so the horizon starts there.
        prediction = self._estimators.in_use.predict(
            now + self._settings.thrusters.delay, self._commands
        )
        if self._fence is not None:
            boat, overrun = complex(*prediction.motion[:2]), self._settings.reference.fence_overrun
            if breach := self._fence.problem(now, boat, state, overrun):
                return self._stop(Mode.OUTSIDE_FENCE, breach)
        plan = self._law.predicted_path()
        targets, progress = self._guidance.look_ahead(prediction.time, prediction.motion, plan)
        distance = math.hypot(*progress.error[:2])
        if distance > safety.max_distance:
            limit = f"safety.max_distance is {safety.max_distance:g} m"
            return self._stop(Mode.OFF_PATH, f"{distance:.1f} m from the reference; {limit}")
        thrust = self._law.command(prediction, targets, self._commands.before(now))
        outside = self._fence.outside if self._fence else 0.0
        self._status = _driving_status(progress, outside, self._law.heading)
        return thrust

    def _stop(self, mode: Mode, cause: str) -> Thrust:
        self._status = Status(mode, f"{mode.value}: {cause}")
        self._guidance.wait(self._now + self._settings.thrusters.delay)
        self._law.reset()
        return NO_THRUST

    def _send(self, thrust: Thrust) -> None:
        self._commands.record(self._now, thrust)
        self._odometry.note_thrust(self._now, thrust)


def _driving_status(progress: GuidanceProgress, outside: float, balance: float) -> Status:
    point, course, error, reference_time, behind, finished = progress
    mode, reason, distance = Mode.TRACKING, "tracking", math.hypot(error.along, error.cross)
    on_path = abs(error.cross) <= _ON_TARGET and not finished
    if outside:
        mode, reason = Mode.RETURNING, f"returning: {outside:.1f} m outside the fence"
    elif behind > _BEHIND and on_path:
        late = f"{behind:.1f} s"
        mode, reason = Mode.BEHIND, f"behind: staying on the path, {late} later than the reference"
    elif distance > _ON_TARGET:
        mode, reason = Mode.RETURNING, f"returning: {distance:.1f} m from the target"
    elif finished:
        mode, reason = Mode.HOLDING, f"holding: {_on_station(error.heading, balance - course)}"
    return Status(mode, reason, error, (point.real, point.imag, course), behind, reference_time)


def _on_station(error: float, balance: float) -> str:
    """Say how the boat lies, given its heading and that of its balance, both from the course."""
    if abs(error) <= _ON_HEADING:
        return "the reference has ended"
    forbidden = abs(math.remainder(balance, math.tau)) > 0.5 * abs(error)
    cause = "wind or current keeps the bow" if forbidden else "the bow is"
    return f"{cause} {math.degrees(abs(error)):.0f}° from the heading asked for"
