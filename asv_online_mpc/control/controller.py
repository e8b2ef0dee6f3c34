"""One control cycle: odometry, estimate, guidance, control law, and the fail-safes between."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from asv_online_mpc.control.blas import OneBlasThread
from asv_online_mpc.control.dead_thruster import DeadThruster
from asv_online_mpc.control.driving_status import driving_status
from asv_online_mpc.control.fence_monitor import FenceMonitor
from asv_online_mpc.control.guidance import Guidance
from asv_online_mpc.control.headway import Headway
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

_NOTABLE_SHIFT = 0.1  # m


class Controller:
    """Tracks a trajectory with two thrusters. It has no clock, thread or I/O of its own.

    Whenever it is in doubt it returns zero thrust, and `status` says why. It drives again as soon
    as the cause is gone, or for a fault that shows only under thrust, after `clear_faults`.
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
        self._watch_the_hull()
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

    @property
    def position_deviation(self) -> float:
        """The standard deviation that the odometry states for its position, in metres; or 0."""
        return self._odometry.quality.deviation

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
        trouble = self._headway.problem or self._thrusters.problem
        self._watch_the_hull()
        if self._odometry.clear() or trouble:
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
        self._headway.reconfigure(settings)
        self._settings = self._thrusters.settings = settings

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

    def _watch_the_hull(self) -> None:
        self._headway = Headway(self._settings)
        self._thrusters = DeadThruster(self._settings)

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
            self._odometry = self._odometry.restarted()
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
        if problem := problem or self._headway.problem or self._thrusters.problem:
            return self._stop(*problem)
        if not self._guidance.has_reference:
            return self._stop(Mode.NO_REFERENCE, "there is nothing to follow")

        # A command sent now begins to act after the delay, so the horizon starts there.
        prediction = self._estimators.in_use.predict(
            now + self._settings.thrusters.delay, self._commands
        )
        fence, motion, deviation = self._fence, prediction.motion, self.position_deviation
        boat, plan, shift = complex(motion.east, motion.north), self._law.predicted_path(), 0j
        if fence is not None:
            if breach := fence.problem(
                now, boat, deviation, self._settings.reference.fence_overrun
            ):
                return self._stop(Mode.OUTSIDE_FENCE, breach)
            shift = fence.berth.shift
        targets, progress = self._guidance.look_ahead(prediction.time, motion, plan, shift)
        distance = math.hypot(*progress.error[:2])
        if distance > safety.max_distance:
            limit = f"safety.max_distance is {safety.max_distance:g} m"
            return self._stop(Mode.OFF_PATH, f"{distance:.1f} m from the reference; {limit}")
        thrust = self._law.command(prediction, targets, self._commands.before(now))
        thrust = self._headway.check(thrust, motion, progress.point, progress.course, state)
        self._thrusters.check(thrust, motion, prediction.boat.model)

        outside, warning = 0.0, self._odometry.quality.warning
        if fence is not None:
            clearance = self._settings.reference.fence_clearance
            fence.berth.follow(progress.point - shift, deviation, clearance)
            outside = fence.outside
            if abs(shift) > _NOTABLE_SHIFT:
                aside = f"keeping {abs(shift):.1f} m off the path, away from the fence"
                warning = f"{aside}; {self._odometry.quality.text}"
        if progress.finished and not self._settings.thrusters.reversible:
            warning = "the motors cannot go astern, so the boat cannot hold station"
        no_way = self._headway.complaint
        self._status = driving_status(progress, outside, self._law.heading, no_way, warning)
        return thrust

    def _stop(self, mode: Mode, cause: str) -> Thrust:
        self._status = Status(mode, f"{mode.value}: {cause}")
        self._guidance.wait(self._now + self._settings.thrusters.delay)
        self._law.reset()
        self._headway.reset()
        self._thrusters.reset()
        return NO_THRUST

    def _send(self, thrust: Thrust) -> None:
        self._commands.record(self._now, thrust)
        self._odometry.note_thrust(self._now, thrust)
