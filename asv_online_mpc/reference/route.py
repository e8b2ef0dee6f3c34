"""Waypoints, and the planner that makes them a trajectory from wherever the boat is."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.events import Action
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.itinerary import Itinerary
from asv_online_mpc.reference.passage import UNDER_WAY, check_duration
from asv_online_mpc.reference.planner import plan_envelope, plan_passage
from asv_online_mpc.reference.run_outs import shapes_turns
from asv_online_mpc.reference.samples import Departure, Place, Samples
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.reference.waypoints import Waypoints
from asv_online_mpc.settings import Settings

MAX_LENGTH = 200e3  # m


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints in the odometry's metres. Each array has one value for each waypoint."""

    points: ComplexArray  # east + i north
    speeds: Array | None = None  # m/s on the way to it; NaN for the cruise speed
    holds: Array | None = None  # s to wait at it
    times: Array | None = None  # s from any start, increasing; they replace speeds and holds
    fence: Fence | None = None
    final_yaw: float | None = None  # rad, to take at rest at the end
    numbers: NDArray[np.int_] | None = None  # as the user sees them, again in each lap; None from 1
    returns: bool = False  # the last waypoint only stands for where the boat was launched
    repeat_from: int | None = None  # index of the waypoint that follows the last one, for ever
    actions: tuple[tuple[int, Action], ...] = ()  # each with the index that it follows; -1 for none

    @classmethod
    def through(cls, x: ArrayLike, y: ArrayLike, final_yaw: float | None = None) -> Route:
        """Make an untimed route from one or more positions, east and north."""
        if final_yaw is not None and not math.isfinite(final_yaw):
            raise InputError("reference: the final yaw is not finite")
        counts = np.shape(x), np.shape(y)
        if counts[0] != counts[1]:
            raise InputError(f"reference: x has the shape {counts[0]}, but y has {counts[1]}")
        checked = Trajectory.from_samples(np.arange(max(np.size(x), 1)), x, y)
        return cls(checked.points, final_yaw=final_yaw)

    @property
    def fixed_points(self) -> ComplexArray:
        """The waypoints, but for one that stands for where the boat was launched."""
        return self.points[: len(self.points) - self.returns]

    @property
    def length(self) -> float:
        """The metres from the first waypoint through the others to the last."""
        return float(np.abs(np.diff(self.points)).sum())


def plan_route(
    route: Route, settings: Settings, start: Motion | None = None, start_time: float = 0.0
) -> Trajectory:
    """Return a trajectory that leaves `start`, or else the first waypoint, and ends at rest.

    An untimed route is sailed within `reference.thrust_share`. A timed one keeps its timing,
    from when the boat has reached its first point. An endless one is sailed once round.
    """
    departure = None if start is None else departure_of(start)
    way = prepare_route(route, settings, departure.point if departure else None)
    samples = plan_passage(way, Place(), departure, settings).samples
    return samples._replace(times=samples.times - samples.times[0]).trajectory(start_time)


def route_warnings(route: Route, settings: Settings) -> list[str]:
    """Return where `plan_route` departs from the route, or the boat will."""
    way = prepare_route(route, settings)
    return [*way.warnings, *turn_warnings(way, settings)]


def turn_warnings(way: Itinerary, settings: Settings) -> tuple[str, ...]:
    """Return where the turns would fall short in still water. Raises InputError if none will do."""
    if not shapes_turns(way, settings):
        return ()
    return plan_passage(way, Place(), None, settings).warnings


def departure_of(motion: Motion, current: complex = 0j) -> Departure:
    """Return a motion through the water as the start of a plan. Drift and noise count as rest."""
    bow = cmath.rect(1.0, motion.yaw)
    velocity = complex(motion.surge, motion.sway) * bow + current
    at_rest = min(motion.surge, (velocity / bow).real) <= UNDER_WAY
    return Departure(complex(motion.east, motion.north), 0j if at_rest else velocity, motion.yaw)


def prepare_route(
    route: Route, settings: Settings, launch: complex | None = None, laps: int = 0
) -> Itinerary:
    """Return the route clear of its fence, or raise InputError. A long one takes seconds.

    `launch` is where it returns to, if it does; by default that is its first waypoint. An endless
    route closes its circuit, and has so many `laps` more written out.
    """
    if not route.length <= MAX_LENGTH:
        limit = f"over the limit of {MAX_LENGTH / 1e3:g}"
        raise InputError(f"the route is {route.length / 1e3:.4g} km long, {limit}")
    rows = Waypoints.of(route.points, route.speeds, route.holds, route.times, route.numbers)
    warnings: list[str] = []
    if route.returns:
        rows.points[-1] = rows.points[0] if launch is None else launch
    fence, clearance = route.fence, settings.reference.fence_clearance
    if fence is not None:
        rows = rows.inside(fence, clearance, warnings)
    if route.times is None:
        rows = rows.tidied(warnings)
    first = route.repeat_from
    if first is not None:
        first = min(int(rows.sources.searchsorted(first)), len(rows.points) - 1)
        rows = rows.select(np.append(np.arange(len(rows.points)), first))
    if fence is not None:
        rows = rows.with_detours(fence, clearance, route.returns, warnings)
    lap = 0.0
    if first is not None and laps:
        circuit = np.arange(np.flatnonzero(~rows.detours)[first] + 1, len(rows.points))
        lap = float(np.abs(rows.points[circuit] - rows.points[circuit - 1]).sum())
        rows = rows.select(np.append(np.arange(len(rows.points)), np.tile(circuit, laps)))
    timing = None
    if route.times is not None:
        check_duration(np.ptp(rows.times))
        timing = Samples.timed(rows.times, rows.points, _facing_ahead(rows.points))
    warnings += _speed_warnings(route, settings)
    if not settings.thrusters.reversible:
        warnings.append("the motors cannot go astern, so the boat cannot brake or hold station")
    way = _itinerary(rows, timing, fence, route.final_yaw, lap, warnings)
    return replace(way, returns=route.returns, actions=_placed(route.actions, rows))


def prepare_trajectory(trajectory: Trajectory, fence: Fence | None) -> Itinerary:
    """Return a timed path as it stands, or raise InputError if it leaves the fence."""
    points, yaws = trajectory.points, trajectory.yaws
    timing = Samples.timed(
        trajectory.times, points, np.full(len(points), math.nan) if yaws is None else yaws
    )
    way = _itinerary(Waypoints.of(points), timing, fence, None, 0.0, [])
    if fence is not None and not (
        fence.contains(points[0].real, points[0].imag) and way.gaps.all()
    ):
        raise InputError("it leaves the mission's fence")
    return way


def _itinerary(
    rows: Waypoints,
    timing: Samples | None,
    fence: Fence | None,
    final_yaw: float | None,
    lap: float,
    warnings: list[str],
) -> Itinerary:
    firsts = np.flatnonzero(np.append(True, np.diff(rows.points) != 0))
    holds = np.add.reduceat(rows.holds, firsts)
    if timing is not None:
        holds = np.nan_to_num(timing.holds_left[firsts], posinf=0.0)
    rows = rows.select(firsts)
    gaps = np.full(len(firsts), math.inf)
    if fence is not None:
        gaps[1:] = fence.gaps(rows.points)
    columns = (rows.points, rows.speeds, holds, gaps, rows.numbers, rows.detours)
    return Itinerary(*columns, timing, fence, final_yaw, lap, tuple(warnings))


def _placed(
    actions: tuple[tuple[int, Action], ...], rows: Waypoints
) -> tuple[tuple[int, Action], ...]:
    """Return the actions by the itinerary's waypoints, which merge, skip and repeat the route's."""
    by_source: dict[int, list[Action]] = {}
    for source, action in actions:
        by_source.setdefault(source, []).append(action)
    placed, before = [(-1, action) for action in by_source.get(-1, ())], -1
    indices = np.cumsum(np.append(False, np.diff(rows.points) != 0))
    for row in np.flatnonzero(~rows.detours).tolist() if actions else ():
        source = int(rows.sources[row])
        for merged in range(before + 1 if source > before else source, source + 1):
            placed += [(int(indices[row]), action) for action in by_source.get(merged, ())]
        before = source
    return tuple(placed)


def _facing_ahead(points: ComplexArray) -> Array:
    """Return headings with which a boat that waits faces the way it will go next."""
    moves = np.flatnonzero(np.diff(points))
    if not moves.size:
        return np.full(len(points), math.nan)
    coming = np.minimum(moves.searchsorted(np.arange(len(points))), len(moves) - 1)
    return np.angle(np.diff(points))[moves[coming]]


def _speed_warnings(route: Route, settings: Settings) -> list[str]:
    top_speed, cruise = plan_envelope(settings).top_speed, settings.reference.cruise_speed
    if route.times is None:
        speeds = cruise if route.speeds is None else np.nan_to_num(route.speeds, nan=cruise)
        fastest, outcome = np.max(speeds), "the plan keeps to that"
    else:
        fastest = np.max(np.abs(np.diff(route.points)) / np.diff(route.times), initial=0.0)
        outcome = "it may fall behind, and will stay on the path"
    if fastest <= top_speed:
        return []
    return [
        f"{fastest:.3g} m/s is asked for, but the boat makes {top_speed:.2f} m/s "
        f"on reference.thrust_share; {outcome}"
    ]
