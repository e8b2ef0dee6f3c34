"""The boat's orders: which request stands, and what has become of the others."""

from __future__ import annotations

from collections import deque

import numpy as np

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.events import MissionEvent
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.supervision.machine import Drive, Event, Machine, Order
from asv_online_mpc.supervision.pilot import Pilot, Submit
from asv_online_mpc.supervision.requests import Outcome, ReferenceRequest, Source
from asv_online_mpc.supervision.task import MissionProgress, ReferenceTask

_NO_ROUTE = np.zeros(0, dtype=complex)


class Navigator:
    """A request waits until the boat can drive, is planned from there, and then takes over.

    The present one is followed until then, and is kept if the new one is refused.
    """

    def __init__(self, controller: Controller, submit: Submit) -> None:
        self._controller, self._settings = controller, controller.settings
        self._pilot = Pilot(controller, submit)
        self._newest: ReferenceTask | None = None  # may have no plan yet
        self._sailed_in = ""  # the odometry's frame at the latest plan
        self._ended: tuple[ReferenceRequest | None, Outcome] = (None, Outcome.CANCELLED)
        self.machine = Machine()
        self.mission: ReferenceRequest | None = None  # kept, so that the boat can go back to it
        self.frame = ""  # the odometry's, once it is known
        self.refusal = ""  # why the latest request was refused, if it was
        self.resume = ""  # where a start would take the boat, if that is not the mission's start
        self.events: deque[MissionEvent] = deque(maxlen=1000)  # for whoever publishes them
        self.notices: deque[str] = deque(maxlen=20)  # for whoever logs them to take

    @property
    def latest(self) -> ReferenceRequest | None:
        """The newest request that has been neither refused nor cancelled."""
        return self._newest.request if self._newest else None

    @property
    def route(self) -> ComplexArray:
        """The planned path, to draw. It is a new object whenever it changes."""
        task = self._pilot.present
        return task.plan.outline if task and task.plan else _NO_ROUTE

    @property
    def fence(self) -> Fence | None:
        """What the boat is kept inside."""
        return self._pilot.fence

    @property
    def finished(self) -> bool:
        """Whether the newest request has been sailed to its end."""
        return self._newest is not None and self._newest.finished

    @property
    def awaits_plan(self) -> bool:
        """Whether the boat still sails when it has been told to stop, or the reverse."""
        return self._pilot.stopping == (self.machine.order is Order.SAIL)

    @property
    def shortfall(self) -> str:
        """Where the turns of the present plan are not as the user asked; empty if they are."""
        task = self._pilot.present
        if task is None or task.plan is None:
            return ""
        passage = task.plan.passage
        if passage.swing and passage.place(task.reached) is passage.origin:
            return "; ".join((passage.swing, *passage.warnings))
        return "; ".join(passage.warnings)

    @property
    def place(self) -> Place | None:
        """How far along the newest request the boat has got."""
        return self._newest.place if self._newest else None

    def progress(self) -> MissionProgress | None:
        """Return how far there is to go, if there is a plan."""
        return self._pilot.present.progress() if self._pilot.present else None

    def outcome(self, request: ReferenceRequest) -> Outcome:
        """Return what has become of a request."""
        if request == self.latest:
            holding = self._controller.status.mode is Mode.HOLDING
            return Outcome.DONE if holding and self.finished else Outcome.ACTIVE
        return self._ended[1] if request == self._ended[0] else Outcome.PREEMPTED

    def give(self, request: ReferenceRequest, place: Place | None = None) -> None:
        """Take a request, or a mission from `place`. Repeating a path or a goal changes nothing."""
        self.refusal, frame = "", self.frame
        if request.source is Source.MISSION:
            self.drop()
            self.mission, self.resume = request, ""
            frame = ""  # it is for whichever frame it begins in
        again = request.source is Source.ACTION and self.finished
        if (request != self.latest or again) and not self._refuse_if_foreign(request):
            self._newest = ReferenceTask(request, place, frame=frame)
            self._fire(Event.REQUEST)

    def refuse(self, error: InputError, request: ReferenceRequest | None = None) -> None:
        """Note why a request cannot be used."""
        if self._newest and self._newest.request is request:
            self._newest = self._pilot.present
            # An action's goal ended when it was replaced, and so there is no going back to it.
            if self._newest is None or self._newest.request.source is Source.ACTION:
                self.withdraw()
        kept = "; keeping the present one" if self._newest else ""
        self.refusal = f"reference refused: {str(error).removeprefix('reference: ')}{kept}"
        if request is not None:
            self._ended = (request, Outcome.REFUSED)

    def withdraw(self) -> None:
        """Give up the reference. A boat under way brakes and holds, and any other drifts."""
        if self.machine.running and self._pilot.has_plan:
            self._forget(Event.WITHDRAW)
            self._pilot.present = None
            self._pilot.plan_again()
        else:
            self.drop()

    def drop(self) -> None:
        """Give up the reference and the thrust. A pause stands."""
        self._forget(Event.DROP)
        self._pilot.let_go()

    def cancel(self) -> None:
        """Take the operator's word to give up the reference, the thrust and any pause."""
        self.drop()
        self._fire(Event.CANCEL)

    def pause(self, paused: bool) -> None:
        """Brake and hold station, or go on."""
        if paused and self.machine.order is Order.NONE:
            raise InputError("there is nothing to pause")
        self._fire(Event.PAUSE if paused else Event.RESUME)
        if self.machine.order is Order.SAIL and self._newest is None:
            self.withdraw()

    def await_fix(self, wait: bool) -> None:
        """Hold station for want of a good position, or go on."""
        self._fire(Event.DOUBT if wait else Event.TRUST)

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
                self._newest = ReferenceTask(self.mission, frame=self.frame)
            self._newest.next_waypoint, self._newest.least_left = number, None
            self._pilot.plan_again()
            self._fire(Event.REQUEST)

    def set_speed(self, speed: float) -> None:
        """Sail at `speed`, also if that is the cruise speed and the mission has another."""
        task = self._pilot.present
        if task and task.plan and not task.plan.way.timing:
            task.change_speed(self._settings.reference.cruise_speed, speed)
            self._pilot.plan_again()

    def set_fence(self, fence: Fence | None) -> None:
        """Keep the boat inside `fence`, and plan the requests that follow round it."""
        self._pilot.fence = fence
        self._controller.set_fence(fence)

    def release(self) -> None:
        """Take an operator's word that the boat may go back to its route from wherever it is."""
        if self._pilot.present is not None:
            self._pilot.present.least_left = None

    def restate_payload(self) -> None:
        """Have a mission set its relays, servos and cameras again when the boat goes on."""
        if self._newest is not None and self._newest.milestones is not None:
            self._newest.milestones.restate()

    def leave_the_clock(self) -> None:
        """Go on from the boat's place, whatever a timed path says is due by now."""
        task = self._pilot.present
        if task and task.plan and task.plan.on_clock and not task.finished:
            task.next_place = task.place

    def begin_again(self) -> None:
        """Sail the present reference from its start."""
        if self._pilot.present is not None:
            self._pilot.present.next_place = Place()
            self.release()

    def frame_mismatch(self) -> str:
        """Return why the odometry's frame cannot be driven on; empty if it can."""
        if self.frame.endswith("_ned"):
            return f"the odometry is in '{self.frame}', but must be east-north-up"
        began = self._newest.frame if self._newest else ""
        if self._wanted() is None:
            began = self._sailed_in or began
        if began and self.frame and began != self.frame:
            return f"the run began in '{began}', but the odometry is now in '{self.frame}'"
        return ""

    def interrupt(self) -> None:
        """Note that the boat is not being driven, so that any plan is out of date."""
        self._note_settings()
        self._pilot.plan_again()

    def advance(self, now: float) -> bool:
        """Move the planning on, and return whether the controller has been given a new plan.

        Raises InputError if the boat cannot go on from here. A mission is kept for the next try.
        """
        pilot, wanted, under_way = self._pilot, self._wanted(), self.machine.drive is Drive.DRIVING
        if under_way:
            pilot.note_progress(now)
            self.events.extend(pilot.present.take_events() if pilot.present else ())
        self._note_settings()
        if wanted and not wanted.frame:
            if self._refuse_if_foreign(wanted.request):
                return False
            wanted.frame = self.frame
        warned = len(pilot.present.warnings) if pilot.present else 0
        try:
            if not pilot.work(now, wanted, under_way):
                return False
        except InputError as error:
            task = pilot.attempted
            if task is None or task.plan is not None or task.request.source is Source.MISSION:
                raise
            self.refuse(error, task.request)
            return False
        self._sailed_in, self.resume, task = self.frame, "", pilot.present
        if task and task.request.source is not Source.MISSION and len(task.warnings) != warned:
            self.notices.extend(task.warnings)
        return True

    def _wanted(self) -> ReferenceTask | None:
        return self._newest if self.machine.order is Order.SAIL else None

    def _fire(self, event: Event) -> None:
        sailed = self.machine.order is Order.SAIL
        self.machine.fire(event)
        if self.machine.order is Order.NONE:
            self._sailed_in = ""
        elif sailed != (self.machine.order is Order.SAIL) and event is not Event.REQUEST:
            self.leave_the_clock()  # time spent holding is not made good
            self._pilot.plan_again()

    def _forget(self, event: Event) -> None:
        self._ended, self._newest = (self.latest, Outcome.CANCELLED), None
        self._fire(event)

    def _note_settings(self) -> None:
        old, new, task = self._settings, self._controller.settings, self._pilot.present
        if new is old:
            return
        self._settings = new
        if new.reference != old.reference and task and task.plan and not task.plan.way.timing:
            if new.reference.cruise_speed != old.reference.cruise_speed:
                task.change_speed(old.reference.cruise_speed, new.reference.cruise_speed)
            self._pilot.plan_again()

    def _refuse_if_foreign(self, request: ReferenceRequest) -> bool:
        others = request.frames - {self.frame} if self.frame else frozenset()
        if others:
            cause = f"it is in '{min(others)}', but the odometry is in '{self.frame}'"
            self.refuse(InputError(cause), request)
        return bool(others)
