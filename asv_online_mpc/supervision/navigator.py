"""Keeps the controller supplied with a trajectory, and keeps the boat's place on it."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import State
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.supervision.orders import Order, Plan, Source, plan, resumed

Submit = Callable[[Callable[[], Plan]], "Future[Plan]"]  # runs a job outside the control loop


class Navigator:
    """An order waits until the boat can drive, is planned from there, and then takes over.

    The present one is followed until then, and is kept if the new one is refused.
    """

    def __init__(self, controller: Controller, submit: Submit) -> None:
        self._controller, self._submit = controller, submit
        self._waiting: Order | None = None
        self._planning: tuple[Order, Future[Plan]] | None = None
        self._present: tuple[Order, Plan] | None = None
        self._frame = ""  # of the odometry that the present plan was made from
        self._place: tuple[float, complex] | None = None  # the plan's time reached, and the boat
        self._clock_reset = False
        self._fence: Fence | None = None
        self.under_way = False
        self.refusal = ""  # why the latest order was refused, if it was

    @property
    def latest(self) -> Order | None:
        """The newest order that has not been refused."""
        taken = self._planning or self._present
        return self._waiting or (taken[0] if taken else None)

    def give(self, order: Order) -> None:
        """Take an order. Repeating one changes nothing, except a goal given to a stopped boat."""
        self.refusal = ""
        idle = not self.under_way and self._planning is None
        if order != self.latest or (order.source is Source.GOAL and idle):
            self._waiting = order

    def set_fence(self, fence: Fence | None) -> None:
        """Stop the boat outside `fence`, and refuse any order that would take it there."""
        self._fence = fence
        self._controller.set_fence(fence)

    def refuse(self, error: InputError) -> None:
        """Note why an order cannot be used."""
        kept = "; keeping the present one" if self.latest else ""
        self.refusal = f"reference refused: {str(error).removeprefix('reference: ')}{kept}"

    def frame_mismatch(self, frame: str) -> str:
        """Return why odometry in `frame` does not suit the newest order; empty if it does."""
        if frame.endswith("_ned"):
            return f"the odometry is in '{frame}', but must be east-north-up"
        if not frame or self.latest is None:
            return ""
        others = self.latest.frames - {frame}
        if others:
            return f"the reference is in '{min(others)}', but the odometry is in '{frame}'"
        if self._frame not in ("", frame) and self._present and self._present[0] is self.latest:
            return f"the run began in '{self._frame}', but the odometry is now in '{frame}'"
        return ""

    def interrupt(self, clock_reset: bool = False) -> None:
        """Note that the boat is not being driven, so that a plan in the making is out of date."""
        self.under_way = False
        self._clock_reset |= clock_reset
        if self._planning is not None:
            (order, job), self._planning = self._planning, None
            job.cancel()
            self._waiting = self._waiting or order

    def get_under_way(self, now: float, state: State, frame: str) -> bool:
        """Give the controller what to follow from rest. Return False while that is planned.

        Raises InputError if the mission cannot start from here. It is kept: nobody can resend it.
        """
        pending = self._planning or self._waiting
        if self._clock_reset and self._present and not pending and self._was_moved(state):
            # The whole simulation was reset, not just its clock: sail the order from its start.
            self._waiting = replace(self._present[0])
        if not self._take_next(now, state, frame) and (self._planning or self._waiting):
            return False
        if self._present is not None and self._place is not None:
            (order, (trajectory, waits)), (reached, boat) = self._present, self._place
            if waits or self._clock_reset:
                self._follow(order, Plan(resumed(trajectory, reached, now), waits))
                self._place = (now, boat)
        self._clock_reset, self.under_way = False, True
        return True

    def advance(self, now: float, state: State, frame: str) -> None:
        """Note a cycle under thrust, and change to a new order once it is planned."""
        behind = self._controller.status.seconds_behind
        self._place = (now - behind, complex(*state.position[:2]))
        self._take_next(now, state, frame)

    def _was_moved(self, state: State) -> bool:
        leash = self._controller.settings.guidance.leash
        return self._place is None or abs(complex(*state.position[:2]) - self._place[1]) > leash

    def _take_next(self, now: float, state: State, frame: str) -> bool:
        """Move the planning on, and return whether a new plan has taken over."""
        settings = self._controller.settings
        # The controller rides through one sample with a wild stamp; a plan must not begin at it.
        current = abs(now - state.time) <= settings.safety.odometry_timeout
        if self._planning is None and self._waiting is not None and current:
            order, self._waiting = self._waiting, None
            join = order.source is not Source.MISSION and self._present is not None
            job = partial(plan, order, settings, state, join, self._fence)
            self._planning = (order, self._submit(job))
        if self._planning is None or not self._planning[1].done():
            return False
        (order, done), self._planning = self._planning, None
        try:
            new = done.result()
        except InputError as error:
            if order.source is Source.MISSION:
                self._waiting = self._waiting or order
                raise
            self.refuse(error)
            return False
        self._follow(order, new)
        self._frame = frame
        # From rest, the time that the planning took is not time lost.
        start = (new.trajectory.start_time, complex(*state.position[:2]))
        self._place, self._clock_reset = (start if new.waits else None), False
        return True

    def _follow(self, order: Order, new: Plan) -> None:
        if new.waits or not self.under_way:
            self._controller.set_reference(None)  # or it would keep its place on the old timing
        self._controller.set_reference(new.trajectory)
        self._present = (order, new)
