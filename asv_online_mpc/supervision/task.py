"""One request in hand: its latest plan, and the boat's place on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.events import MissionEvent
from asv_online_mpc.reference.run_outs import lead_in_swing
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.settings import Settings
from asv_online_mpc.supervision.milestones import Milestones
from asv_online_mpc.supervision.plans import Plan, Situation, SpeedChange, plan_again, plan_request
from asv_online_mpc.supervision.requests import ReferenceRequest, Source


class OffPathError(InputError):
    """The boat has lost too much ground to go on without an operator."""


class MissionProgress(NamedTuple):
    """How far there is to go. The waypoints are None but on a mission."""

    waypoint: int | None  # that the boat is making for, or waiting at
    last_waypoint: int | None
    distance_left: float  # m; infinite on endless laps
    time_left: float  # s


@dataclass(eq=False)
class ReferenceTask:
    """Whatever happens to it (a stop, a pause, a new speed) is met by planning the rest again."""

    request: ReferenceRequest
    next_place: Place | None = None  # to go on from, rather than from where the plan has got to
    next_waypoint: int = 0  # to go to, rather than either
    plan: Plan | None = None
    frame: str = ""  # the odometry's, which it is meant in
    reached: float = 0.0  # the plan's time that the boat has got to
    speed_change: SpeedChange | None = None
    # m to go, at the boat's best. None lets it go back to its route from anywhere.
    least_left: float | None = None
    milestones: Milestones | None = None

    @property
    def place(self) -> Place | None:
        """How far along its route the boat has got."""
        return self.next_place or (self.plan and self.plan.passage.place(self.reached))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the planner had to change."""
        return (*self.plan.way.warnings, *self.plan.passage.warnings) if self.plan else ()

    @property
    def finished(self) -> bool:
        """Whether the target has come to the end."""
        if self.plan is None or self.next_place or self.next_waypoint:
            return False
        return self.reached >= self.plan.schedule.end_time

    def progress(self) -> MissionProgress | None:
        """Return how far there is to go, if there is a plan."""
        plan, place, waypoint, last = self.plan, self.place, None, None
        if plan is None or place is None:
            return None
        if self.request.source is Source.MISSION:
            waypoint = int(plan.way.numbers[plan.way.index(place.station)])
            last = self.request.last_number
        if plan.way.lap:
            return MissionProgress(waypoint, last, math.inf, math.inf)
        time_left = max(plan.schedule.end_time - self.reached, 0.0)
        return MissionProgress(waypoint, last, plan.distance_left(self.reached), time_left)

    def take_events(self) -> list[MissionEvent]:
        """Return the events of a mission that the boat has come to since the last call."""
        if self.milestones is None or self.plan is None:
            return []
        return self.milestones.passed(self.plan.passage.place(self.reached))

    def change_speed(self, old: float, new: float) -> None:
        """Note that the cruise speed was changed under way."""
        plan, place = self.plan, self.place
        if plan is not None and place is not None:
            stated = float(plan.way.speeds[plan.way.index(place.station)])
            slower = new < (old if math.isnan(stated) else stated)
            self.speed_change = SpeedChange(stated, new, slower)

    def job(self, situation: Situation, replaced: ReferenceTask | None) -> Callable[[], Plan]:
        """Return the job that makes its next plan. The first may go on from one it `replaced`."""
        before = self if self.plan or self.request.source is Source.MISSION else replaced or self
        situation = situation._replace(
            previous=before.plan,
            reached=before.reached,
            place=before.next_place,
            waypoint=self.next_waypoint,
            speed_change=self.speed_change,
        )
        if self.plan is None:
            return partial(plan_request, self.request, situation)
        if self.least_left is not None:
            left = min(self.least_left, self.plan.ground_left(self.reached))
            self.least_left = None if left < self.plan.rewinds_within else left
        return partial(plan_again, situation)

    def adopt(self, plan: Plan, reached: float, settings: Settings) -> None:
        """Take the result of that job, unless it shows that the boat is being carried away."""
        left, max_distance = plan.ground_left(reached), settings.safety.max_distance
        least = left if self.least_left is None else min(left, self.least_left)
        if left - least > max_distance + lead_in_swing(settings):
            raise OffPathError(
                f"the boat has lost {left - least:.0f} m, and safety.max_distance is "
                f"{max_distance:g} m; to go back from here, disable it first"
            )
        self._keep_milestones(plan, reached)
        self.plan, self.reached, self.least_left = plan, reached, least
        self.next_place, self.next_waypoint = None, 0

    def _keep_milestones(self, plan: Plan, reached: float) -> None:
        station = plan.passage.place(reached).station
        if plan.marks is not None:
            self.milestones = Milestones(plan.marks, (self.next_place or Place()).station)
        if self.milestones is None:
            return
        if self.next_waypoint or (self.plan and self.next_place):
            self.milestones.jump_to(station)
        elif self.plan and (lap := plan.way.lap):
            wound_back = station < self.plan.passage.place(self.reached).station - lap
            self.milestones.rewind(plan.rewinds_within * wound_back)
