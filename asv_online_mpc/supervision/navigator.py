"""Keeps the controller supplied with a plan for the newest request."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.route import departure_of
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.supervision.plans import Plan, Situation, plan_stop
from asv_online_mpc.supervision.requests import Outcome, ReferenceRequest, Source
from asv_online_mpc.supervision.task import MissionProgress, ReferenceTask

Submit = Callable[[Callable[[], Plan]], "Future[Plan]"]  # runs a job outside the control loop

_ON_TARGET = 1 / 3  # of the leash, within which a new plan takes over from the target's motion
_DRIFT_INTERVAL = 3.0  # s that a way back is given to work before the next is planned
_NO_ROUTE = np.zeros(0, dtype=complex)


class _Job(NamedTuple):
    future: Future[Plan]
    task: ReferenceTask | None  # None for a stop
    began: float  # the time reached on the plan then being followed
    overdue: bool  # that plan was outdated already


class Navigator:
    """A request waits until the boat can drive, is planned from there, and then takes over.

    The present one is followed until then, and is kept if the new one is refused.
    """

    def __init__(self, controller: Controller, submit: Submit) -> None:
        self._controller, self._submit, self._settings = controller, submit, controller.settings
        self._newest: ReferenceTask | None = None  # may have no plan yet
        self._present: ReferenceTask | None = None
        self._following: Plan | None = None  # the present task's plan, or else a stop
        self._job: _Job | None = None
        self._outdated = False  # what is being followed must be planned again
        self._planned_at = -math.inf
        self._launch: complex | None = None
        self._clock_reset = False
        self._ended: tuple[ReferenceRequest | None, Outcome] = (None, Outcome.CANCELLED)
        self.mission: ReferenceRequest | None = None  # kept, so that the boat can go back to it
        self.fence: Fence | None = None
        self.frame = ""  # the odometry's, once it is known
        self.under_way = self.paused = False
        self.refusal = ""  # why the latest request was refused, if it was
        self.notices: deque[str] = deque(maxlen=20)  # for whoever logs them to take

    @property
    def latest(self) -> ReferenceRequest | None:
        """The newest request that has been neither refused nor cancelled."""
        return self._newest.request if self._newest else None

    @property
    def route(self) -> ComplexArray:
        """The planned path, to draw. It is a new object whenever it changes."""
        return self._present.plan.outline if self._present and self._present.plan else _NO_ROUTE

    @property
    def finished(self) -> bool:
        """Whether the newest request has been sailed to its end."""
        return self._newest is not None and self._newest.finished

    @property
    def halted(self) -> bool:
        """Whether the boat is kept from its reference by a pause, or has yet to set off again."""
        planned = self._present.plan if self._present else None
        return self.paused or (self._newest is not None and self._following is not planned)

    @property
    def place(self) -> Place | None:
        """How far along the newest request the boat has got."""
        return self._newest.place if self._newest else None

    def progress(self) -> MissionProgress | None:
        """Return how far there is to go, if there is a plan."""
        return self._present.progress() if self._present else None

    def outcome(self, request: ReferenceRequest) -> Outcome:
        """Return what has become of a request."""
        if request == self.latest:
            holding = self._controller.status.mode is Mode.HOLDING
            return Outcome.DONE if holding and self.finished else Outcome.ACTIVE
        return self._ended[1] if request == self._ended[0] else Outcome.PREEMPTED

    def give(self, request: ReferenceRequest, place: Place | None = None) -> None:
        """Take a request, or a mission from `place`. Repeating a path or a goal changes nothing."""
        self.refusal = ""
        if request.source is Source.MISSION:
            self.cancel()
            self.mission = request
        again = request.source is Source.ACTION and self.finished
        if (request != self.latest or again) and not self._refuse_if_foreign(request):
            self._newest = ReferenceTask(request, place)

    def refuse(self, error: InputError, request: ReferenceRequest | None = None) -> None:
        """Note why a request cannot be used."""
        if self._newest and self._newest.request is request:
            self._newest = self._present
        kept = "; keeping the present one" if self._newest else ""
        self.refusal = f"reference refused: {str(error).removeprefix('reference: ')}{kept}"
        if request is not None:
            self._ended = (request, Outcome.REFUSED)

    def stop(self) -> None:
        """Drop the reference, brake, and hold station until the next."""
        self._ended = (self.latest, Outcome.CANCELLED)
        self._newest = self._present = None
        self.paused = False
        self._plan_again()

    def cancel(self) -> None:
        """Drop the reference. The thrust is zero until the next."""
        self._following, self.under_way = None, False
        self._controller.set_reference(None)
        self.stop()

    def pause(self, paused: bool) -> None:
        """Brake and hold station, or go on. A request that comes meanwhile waits."""
        if paused and self._newest is None:
            raise InputError("there is nothing to pause")
        if paused != self.paused:
            task, self.paused = self._present, paused
            if task and task.plan and task.plan.on_clock and not task.finished:
                task.next_place = task.place  # a pause is not made good
            self._plan_again()

    def check_waypoint(self, number: int) -> None:
        """Raise InputError unless the boat could be sent to that waypoint."""
        if number and self.mission is None:
            raise InputError("mission.waypoint is for a mission, and none is loaded")
        if self.mission is not None and number > self.mission.last_number:
            last = self.mission.last_number
            raise InputError(f"mission.waypoint is {number}, but the last is {last}")

    def go_to_waypoint(self, number: int) -> None:
        """Make for a waypoint of the mission, and go on from there. 0 changes nothing."""
        self.check_waypoint(number)
        if number and self.mission is not None:
            if self._newest is None or self._newest.request is not self.mission:
                self._newest = ReferenceTask(self.mission)
            self._newest.next_waypoint, self._newest.least_left = number, None
            self._plan_again()

    def set_fence(self, fence: Fence | None) -> None:
        """Keep the boat inside `fence`, and plan the requests that follow round it."""
        self.fence = fence
        self._controller.set_fence(fence)

    def release(self) -> None:
        """Take an operator's word that the boat may go back to its route from wherever it is."""
        if self._present is not None:
            self._present.least_left = None

    def frame_mismatch(self) -> str:
        """Return why the odometry's frame cannot be driven on; empty if it can."""
        if self.frame.endswith("_ned"):
            return f"the odometry is in '{self.frame}', but must be east-north-up"
        began = self._newest.frame if self._newest else ""
        if began and self.frame and began != self.frame:
            return f"the run began in '{began}', but the odometry is now in '{self.frame}'"
        return ""

    def interrupt(self, clock_reset: bool = False) -> None:
        """Note that the boat is not being driven, so that any plan is out of date."""
        self.under_way = False
        self._clock_reset |= clock_reset
        self._note_settings()
        self._plan_again()

    def get_under_way(self, now: float) -> bool:
        """Give the controller what to follow from rest. Return False while that is planned.

        Raises InputError if the boat cannot go on from here. A mission is kept for the next try.
        """
        task = self._present
        if self._clock_reset and task and task.plan:
            # A boat that went back with the clock is a simulation that begins again.
            target = task.plan.schedule.trajectory.position(task.reached)
            moved = abs(complex(*self._controller.motion()[:2]) - target)
            task.next_place = Place() if moved > 2 * self._settings.guidance.leash else task.place
            self.release()
        self._clock_reset = False
        self.under_way = self._move_on(now) or not (self._job or self._has_work())
        return self.under_way

    def advance(self, now: float) -> None:
        """Note a cycle under thrust, and move any planning on. Raises as `get_under_way` does."""
        status, task, plan = self._controller.status, self._present, self._following
        if task and plan and plan is task.plan and status.error:
            task.reached = status.reference_time
            error = math.hypot(status.error.along, status.error.cross)
            # Guidance alone brings the boat to a path on the clock, unless a fence may be between.
            far = error > self._settings.guidance.leash
            drifted = far and (self.fence or not plan.on_clock)
            due = drifted or task.reached >= plan.renew_at
            if due and self._job is None and now - self._planned_at > _DRIFT_INTERVAL:
                self._outdated = True
        self._move_on(now)

    def _note_settings(self) -> None:
        old, new = self._settings, self._controller.settings
        if new is old:
            return
        self._settings, task = new, self._present
        if new.mission.waypoint != old.mission.waypoint:
            try:
                self.go_to_waypoint(new.mission.waypoint)
            except InputError as error:
                self.notices.append(str(error))
        if new.reference != old.reference and task and task.plan and not task.plan.way.timing:
            if new.reference.cruise_speed != old.reference.cruise_speed:
                task.change_speed(old.reference.cruise_speed, new.reference.cruise_speed)
            self._outdated = True

    def _refuse_if_foreign(self, request: ReferenceRequest) -> bool:
        others = request.frames - {self.frame} if self.frame else frozenset()
        if others:
            cause = f"it is in '{min(others)}', but the odometry is in '{self.frame}'"
            self.refuse(InputError(cause), request)
        return bool(others)

    def _plan_again(self) -> None:
        if self._job is not None:
            self._job.future.cancel()
        self._job, self._outdated = None, self.paused or self._following is not None

    def _has_work(self) -> bool:
        return self._outdated or (self._newest is not self._present and not self.paused)

    def _move_on(self, now: float) -> bool:
        """Move the planning on, and return whether a new plan has taken over."""
        self._note_settings()
        if self._job is None and self._has_work():
            self._begin(now)
        if self._job is None or not self._job.future.done():
            return False
        job, self._job = self._job, None
        try:
            self._take_over(job, job.future.result(), now)
        except InputError as error:
            self._outdated |= job.overdue
            task = job.task
            if task and task.plan is None and task.request.source is not Source.MISSION:
                self.refuse(error, task.request)
            else:
                raise
            return False
        return True

    def _begin(self, now: float) -> None:
        task, replaced = None if self.paused else self._newest, self._present
        if task and task.plan is None and self._refuse_if_foreign(task.request):
            return
        if replaced and replaced.frame not in ("", self.frame):
            replaced = None
        situation = self._situation(now)
        work = partial(plan_stop, situation) if task is None else task.job(situation, replaced)
        began = self._controller.status.reference_time
        self._job = _Job(self._submit(work), task, began, self._outdated)
        self._outdated, self._planned_at = False, now

    def _situation(self, now: float) -> Situation:
        """A boat that is on its target is planned for from the target's motion.

        From its own, each plan would forgive its error, and at many a second none would mend it.
        """
        settings, status, plan = self._settings, self._controller.status, self._following
        start, continues = departure_of(self._controller.motion()), False
        if self.under_way and plan and status.error:
            continues = math.hypot(*status.error[:2]) <= _ON_TARGET * settings.guidance.leash
        if continues and plan:
            target = plan.passage.samples.departure(status.reference_time)
            # The target of a timed path may be hurried or held back.
            start = start._replace(point=target.point) if plan.way.timing else target
        self._launch = start.point if self._launch is None else self._launch
        acts = now + settings.thrusters.delay
        return Situation(settings, self.fence, acts, start, continues, self._launch)

    def _take_over(self, job: _Job, plan: Plan, now: float) -> None:
        # From rest, the time that the planning took is not time lost.
        sailed = self._controller.status.reference_time - job.began if self.under_way else 0.0
        entry, task = plan.entry + max(sailed, 0.0), job.task
        if task is not None:
            warned = self._present.plan.way.warnings if self._present and self._present.plan else ()
            reached = min(entry, now) if plan.on_clock else entry
            task.adopt(plan, reached, self.frame, self._settings.safety.max_distance)
            if task.request.source is not Source.MISSION and len(plan.way.warnings) != len(warned):
                self.notices.extend(plan.way.warnings)
            self._present = task
        self._controller.take_over(plan.schedule, entry, plan.on_clock)
        self._following = plan
