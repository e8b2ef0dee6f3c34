"""Runs the planning jobs, one at a time, and hands each plan to the controller."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.route import departure_of
from asv_online_mpc.reference.run_outs import merging_distance
from asv_online_mpc.supervision.plans import Plan, Situation, plan_stop
from asv_online_mpc.supervision.task import ReferenceTask

Submit = Callable[[Callable[[], Plan]], "Future[Plan]"]  # runs a job outside the control loop

_ON_TARGET = 1 / 3  # of the leash, within which a new plan takes over from the target's motion
_DRIFT_INTERVAL = 3.0  # s that a way back is given to work before the next is planned


class _Job(NamedTuple):
    future: Future[Plan]
    task: ReferenceTask | None
    began: float  # the time reached on the plan then being followed


class Pilot:
    """Makes the controller follow a task, or for None a stop. It decides neither which nor when."""

    def __init__(self, controller: Controller, submit: Submit) -> None:
        self._controller, self._submit = controller, submit
        self._plan: Plan | None = None  # being followed
        self._stop: Plan | None = None  # the latest
        self._planned_for: tuple[ReferenceTask | None, ...] = ()  # empty once that is outdated
        self._job: _Job | None = None
        self._planned_at = -math.inf
        self._launch: complex | None = None
        self.present: ReferenceTask | None = None  # the latest task to have had a plan
        self.attempted: ReferenceTask | None = None  # that of the latest job
        self.fence: Fence | None = None

    @property
    def has_plan(self) -> bool:
        """Whether the controller has anything to follow."""
        return self._plan is not None

    @property
    def stopping(self) -> bool:
        """Whether that is a stop."""
        return self._stop is self._plan is not None

    def plan_again(self) -> None:
        """Drop any job in hand. The plan is followed until the next takes over."""
        if self._job is not None:
            self._job.future.cancel()
        self._job, self._planned_for = None, ()

    def let_go(self) -> None:
        """Leave the controller with nothing to follow."""
        self.plan_again()
        self._plan = self.present = None
        self._controller.set_reference(None)

    def note_progress(self, now: float) -> None:
        """Take a cycle under thrust, and see whether the plan needs renewing."""
        status, task, plan = self._controller.status, self.present, self._plan
        if task and plan and plan is task.plan and status.error:
            task.reached = status.reference_time
            # Guidance alone brings the boat to a path on the clock, unless a fence may be between.
            far = math.hypot(*status.error[:2]) > merging_distance(self._controller.settings)
            due = (far and (self.fence or not plan.on_clock)) or task.reached >= plan.renew_at
            if self._job is None and abs(now - self._planned_at) > _DRIFT_INTERVAL:
                shaped = plan.passage.bows is not None and self._on_target()
                if due or (shaped and plan.needs_new_turns(task.reached, self._drift())):
                    self._planned_for = ()

    def work(self, now: float, wanted: ReferenceTask | None, under_way: bool) -> bool:
        """Move the planning on, and return whether a plan has taken over, or raise InputError."""
        if self._job is None and self._planned_for != (wanted,):
            situation, before = self._situation(now, under_way), self.present
            if wanted and before and before.frame != wanted.frame:
                before = None
            job = partial(plan_stop, situation) if wanted is None else wanted.job(situation, before)
            self._job = _Job(self._submit(job), wanted, self._controller.status.reference_time)
            self._planned_at, self.attempted = now, wanted
        if self._job is None or not self._job.future.done():
            return False
        (future, task, began), self._job = self._job, None
        plan = future.result()
        # From rest, the time that the planning took is not time lost.
        sailed = self._controller.status.reference_time - began if under_way else 0.0
        entry = plan.entry + max(sailed, 0.0)
        if task is not None:
            reached = min(entry, now) if plan.on_clock else entry
            task.adopt(plan, reached, self._controller.settings)
            self.present = task
        else:
            self._stop = plan
        self._controller.take_over(plan.schedule, entry, plan.on_clock)
        self._plan, self._planned_for = plan, (task,)
        return True

    def _situation(self, now: float, under_way: bool) -> Situation:
        """A boat that is on its target is planned for from the target's motion.

        From its own, each plan would forgive its error, and at many a second none would mend it.
        """
        settings, status, plan = self._controller.settings, self._controller.status, self._plan
        start = departure_of(self._controller.motion(), self._controller.learned().current)
        continues = under_way and plan is not None and self._on_target()
        if continues and plan:
            target = plan.passage.samples.departure(status.reference_time)
            # The target of a timed path may be hurried or held back.
            start = start._replace(point=target.point) if plan.way.timing else target
        self._launch = start.point if self._launch is None else self._launch
        acts = now + settings.thrusters.delay
        return Situation(
            settings, self.fence, acts, start, continues, self._launch, drift=self._drift()
        )

    def _on_target(self) -> bool:
        error, leash = self._controller.status.error, self._controller.settings.guidance.leash
        return error is not None and math.hypot(*error[:2]) <= _ON_TARGET * leash

    def _drift(self) -> complex:
        return self._controller.learned().drift
