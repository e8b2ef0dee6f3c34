"""When a goal of Nav2's `follow_path` ends, and what the boat does then. It needs no ROS."""

from __future__ import annotations

from typing import Literal, NamedTuple

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.supervision.machine import Order
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import Outcome, Source
from asv_online_mpc.supervision.supervisor import Supervisor

_PROGRESS, _PATIENCE = 0.5, 30.0  # a boat must move so many m in so many s; a turn takes ten


class Ending(NamedTuple):
    """How a goal ends."""

    state: Literal["succeed", "abort", "canceled"]  # the goal handle's method
    code: str = "NONE"  # the name of one in FollowPath.Result
    message: str = ""


class GoalReferee:
    """Judges one goal after another. Progress is the boat's, as a planner preempts each second."""

    def __init__(
        self, controller: Controller, navigator: Navigator, supervisor: Supervisor
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._moved_at: float | None = None  # when the boat last made way
        self._moved_to: complex | None = None

    def judge(
        self, now: float, outcome: Outcome, cancelled: bool, refusal: Ending | None = None
    ) -> Ending | None:
        """Return how the goal ends, or None while it goes on.

        `refusal` is for a path that never reached the navigator.
        """
        if cancelled:
            return self.end(Ending("canceled"))
        if not self._supervisor.enabled:
            return self.end(Ending("abort", "UNKNOWN", self._supervisor.report.reason))
        if outcome is Outcome.DONE:
            self._moved_at = None
            return Ending("succeed")
        if outcome is Outcome.REFUSED:
            cause = self._navigator.refusal.removesuffix("; keeping the present one")
            return self.end(refusal or Ending("abort", "INVALID_PATH", cause))
        if outcome is not Outcome.ACTIVE:
            cause = "~/cancel was called, or another reference has replaced the path"
            return self.end(Ending("abort", "UNKNOWN", cause))
        if self._is_stuck(now):
            cause = f"no progress for {_PATIENCE:g} s; {self._supervisor.report.reason}"
            return self.end(Ending("abort", "FAILED_TO_MAKE_PROGRESS", cause))
        return None

    def end(self, ending: Ending) -> Ending:
        """Stop sailing the path: Nav2 takes a goal that has ended to mean a boat that has."""
        latest, self._moved_at = self._navigator.latest, None
        if latest is not None and latest.source is Source.ACTION:
            self._navigator.withdraw()
        return ending

    def _is_stuck(self, now: float) -> bool:
        """A boat that cannot set off is stuck too. Only the operator's pause is waited out."""
        mode, order = self._controller.status.mode, self._navigator.machine.order
        if self._moved_at is None or now < self._moved_at or order is Order.PAUSE:
            self._moved_at = now
        if order is Order.SAIL and mode.driving and mode is not Mode.NO_WAY:
            boat = complex(*self._controller.motion()[:2])
            if self._moved_to is None or abs(boat - self._moved_to) > _PROGRESS:
                self._moved_at, self._moved_to = now, boat
        return now - self._moved_at > _PATIENCE
