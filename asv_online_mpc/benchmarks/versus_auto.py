"""The controller against ArduPilot's own AUTO mode, on one real autopilot, boat and mission."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.bridge import Bridge
from asv_online_mpc.ardupilot.script import START_PARAMETER
from asv_online_mpc.benchmarks.stock_gps import PARAMETERS, DriftingGps
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.state import State
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.schema import Value, updated
from asv_online_mpc.settings.sitl import Rover, SitlSettings
from asv_online_mpc.simulation.sitl import CYCLE
from asv_online_mpc.simulation.sitl_operator import SitlOperator, Step
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.plans import Plan
from asv_online_mpc.supervision.requests import ReferenceRequest, Source
from asv_online_mpc.supervision.supervisor import Supervisor

LINES, LENGTH, SPACING, SPEED = 4, 30.0, 5.0, 1.0  # lines run east and west; m, m, m/s
_END, _MIDDLE_END = 1.0, 5.0  # m left out at each end of a line, for the two errors
_PATIENCE = 400.0  # s
_BOAT: dict[str, Value] = {"wind.law": "hull", "mismatch.hull": 0.2, "mismatch.extra_lag": 0.05}
WEATHERS: dict[str, dict[str, Value]] = {
    "mild": {**_BOAT, "wind.speed": 2.0, "wind.gusts": 0.5, "current.speed": 0.1},
    "cross-current": {
        **_BOAT,
        **{"wind.speed": 6.0, "wind.gusts": 1.0},
        **{"current.speed": 0.5, "current.direction": math.pi / 2},
    },
}
# The best that was found by trial in the cross-current, on a seed that the benchmark does not use.
TUNED = {
    **{"WP_PIVOT_ANGLE": 0, "WP_ACCEL": 0.1},  # slow down for a corner, and do not stop to pivot
    **{"ATC_STR_RAT_MAX": 90, "ATC_STR_ACC_MAX": 180, "ATC_TURN_MAX_G": 0.3, "ATC_STR_ANG_P": 1.5},
    **{"PSC_POS_P": 0.5, "PSC_VEL_P": 1.5, "PSC_VEL_D": 0.8, "ATC_SPEED_P": 0.6},
}
# What AUTO's parameters are changed to; None is our controller, on a stock autopilot.
DRIVERS: dict[str, Mapping[str, float] | None] = {
    "AUTO, stock": {},
    "AUTO, tuned": TUNED,
    "MPC": None,
}


class SurveyScore(NamedTuple):
    """Of the true track, on the lines after the first. All are NaN if those were not sailed."""

    rms: float  # m across the line
    middle_rms: float  # m, away from the turns
    worst: float  # m
    effort: float  # mean |thrust|^1.5, turns included
    seconds: float
    reported_rms: float  # m across the line, by the position that the driver is given


def survey_steps(longer: float = 0.0) -> list[Step]:
    """Return the mission as a ground station uploads it, with lines `longer` at each end."""
    easts = (-longer, LENGTH + longer)
    ends = [complex(x, n * SPACING) for n in range(LINES) for x in easts[:: (-1) ** n]]
    return [(mavlink.MAV_CMD_NAV_WAYPOINT, 0.0, place) for place in (0j, *ends)]


def sail(
    program: str,
    settings: Settings,
    weather: str,
    changes: Mapping[str, float] | None,
    seed: int,
    stock_gps: bool = False,
) -> SurveyScore:
    """Sail the survey once: in AUTO with these parameter `changes`, or with None by the MPC."""
    boat = SitlSettings(rover=Rover(program), vessel=settings.vessel, thrusters=settings.thrusters)
    world = updated(boat, {**WEATHERS[weather], "seed": seed, "start.east": -5.0})
    parameters = {**(changes or {}), **(PARAMETERS if stock_gps else {})}
    with ExitStack() as stack:
        operator = stack.enter_context(
            closing(SitlOperator(world, parameters, script=changes is None))
        )
        operator.boot()
        operator.upload(survey_steps())
        if changes is None:
            companion = Companion(operator, updated(settings, {"reference.cruise_speed": SPEED}))
            stack.enter_context(closing(companion.bridge))
            operator.hooks.append(companion.cycle)
            operator.run(_PATIENCE, lambda: companion.bridge.autopilot.examined)
            operator.arm()
            operator.set_parameter(START_PARAMETER, 1)
        else:
            operator.arm()
            operator.set_mode("AUTO")
        recorder = SurveyRecorder(operator, DriftingGps(operator, seed) if stock_gps else None)
        operator.run(_PATIENCE, lambda: recorder.finished)
    return recorder.score()


class SurveyRecorder:
    """Notes the true track, and when the boat passes from one end of the lines to the other."""

    def __init__(self, operator: SitlOperator, gps: DriftingGps | None = None) -> None:
        self._sitl, self._gps = operator.sitl, gps
        self._rows: list[tuple[float, ...]] = []
        self._lines: list[slice] = []
        self._left_end = 0  # the last row at the end that the boat is leaving
        operator.hooks.append(self._note)

    @property
    def finished(self) -> bool:
        """Whether the last line has been sailed."""
        return len(self._lines) == LINES

    def score(self) -> SurveyScore:
        """Return the figures."""
        if not self.finished:
            return SurveyScore(*[math.nan] * len(SurveyScore._fields))
        rows, lines = np.array(self._rows), self._lines
        scored = [rows[lines[n], :3] - (0, n * SPACING, n * SPACING) for n in range(1, LINES)]
        east, errors, reported = np.vstack(scored).T
        middle = errors[np.abs(east - LENGTH / 2) < LENGTH / 2 - _MIDDLE_END]
        thrusts = rows[lines[0].stop : lines[-1].stop, 3:]
        effort = float(np.mean(np.abs(thrusts) ** 1.5))
        worst, seconds = float(np.abs(errors).max()), len(thrusts) * CYCLE
        return SurveyScore(_rms(errors), _rms(middle), worst, effort, seconds, _rms(reported))

    def _note(self) -> None:
        east, north, _ = self._sitl.truth.position
        given = self._gps.reported() if self._gps else complex(east, north)
        along = LENGTH - given.real if len(self._lines) % 2 else given.real
        if along < _END:
            self._left_end = len(self._rows)
        elif along > LENGTH - _END and not self.finished:
            self._lines.append(slice(self._left_end, len(self._rows)))
        self._rows.append((given.real, north, given.imag, *self._sitl.thrust))


class Companion:
    """What the `bridge` and `mpc` nodes do between them, on the autopilot's clock."""

    def __init__(
        self, operator: SitlOperator, settings: Settings, place: Place | None = None
    ) -> None:
        self._place = place  # to go on from
        self.bridge = Bridge(BridgeSettings(operator.connection, download_mission=True))
        self._sitl, self._controller = operator.sitl, Controller(settings)
        self._navigator = Navigator(self._controller, _at_once)
        self.supervisor = Supervisor(self._controller, self._navigator)
        self._state: State | None = None

    def cycle(self) -> None:
        """Run one cycle. A thrust reaches the bridge's next one, as it does between the nodes."""
        now, bridge = self._sitl.time, self.bridge
        self._state = bridge.update(now) or self._state
        start = bridge.guided.take_start()
        if start is not None and start.plan is not None and bridge.origin is not None:
            route = start.plan.to_mission().route(Datum(*bridge.origin[:2]))
            self._navigator.set_fence(route.fence)
            self._navigator.give(ReferenceRequest(Source.MISSION, route), self._place)
            self.supervisor.enable()
        self.supervisor.note_applied(now, bridge.status.phase.applied)
        thrust = self.supervisor.cycle(now, self._state, "map")
        while self._navigator.events:
            bridge.note_event(now, self._navigator.events.popleft())
        bridge.engage(now, self._controller.status.mode.driving)
        bridge.command(now, "left", thrust.left)
        bridge.command(now, "right", thrust.right)


def _at_once(job: Callable[[], Plan]) -> Future[Plan]:
    future: Future[Plan] = Future()
    future.set_result(job())
    return future


def _rms(errors: Array) -> float:
    return math.sqrt(float(np.mean(errors**2)))
