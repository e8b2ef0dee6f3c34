"""Waypoints, and the planner that makes them a trajectory from wherever the boat is."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.clearance import fit_turns, pull_inside
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.lead_in import lead_in
from asv_online_mpc.reference.passage import (
    Legs,
    Samples,
    check_duration,
    stopping_rate,
    time_passage,
)
from asv_online_mpc.reference.tidy import SAME_PLACE, tidy, track_noise
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

MAX_LENGTH = 200e3  # m
_NOTICEABLE_NOISE = 0.02  # m; coordinates rounded to MAVLink's 1e-7 degrees scatter by less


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
    def length(self) -> float:
        """The metres from the first waypoint through the others to the last."""
        return float(np.abs(np.diff(self.points)).sum())


def plan_route(
    route: Route, settings: Settings, start: Motion | None = None, start_time: float = 0.0
) -> Trajectory:
    """Return a trajectory that leaves `start`, or else the first waypoint, and ends at rest.

    An untimed route is sailed within `reference.thrust_share`. A timed one keeps its timing,
    from when the boat has reached its first point. Neither, nor the lead-in, leaves the fence.
    """
    envelope = _envelope(settings)
    points = _waypoints(route, settings)
    if start is not None:
        _check_start(start, complex(points[0]), route.fence, settings)
    if route.times is None:
        samples = _sail(_legs(route, points, settings), route, start, settings, envelope)
    else:
        samples = _keep_time(route, points, route.times, start, settings, envelope)
    times, points, yaws = samples
    yaw = None if np.isnan(yaws).any() else yaws
    return Trajectory.from_samples(start_time + times, points.real, points.imag, yaw)


def route_warnings(route: Route, settings: Settings) -> list[str]:
    """Return where `plan_route` departs from the route, or the boat will."""
    warnings = []
    points = _waypoints(route, settings)
    moves = np.abs(points - route.points)
    if moves.any():
        warnings.append(
            f"{np.count_nonzero(moves)} of {len(moves)} waypoints are on or near the fence, "
            f"and are moved inside by up to {moves.max():.1f} m"
        )
    if route.times is None and (noise := track_noise(points)) > _NOTICEABLE_NOISE:
        warnings.append(
            f"the waypoints look like a recorded track, and their scatter of {noise:.2f} m "
            "is smoothed away"
        )
    top_speed = _envelope(settings).top_speed
    if route.times is None:
        fastest, outcome = _speeds(route, settings).max(), "the plan keeps to that"
    else:
        fastest = np.max(np.abs(np.diff(route.points)) / np.diff(route.times), initial=0.0)
        outcome = "it may fall behind, and will stay on the path"
    if fastest > top_speed:
        warnings.append(
            f"{fastest:.3g} m/s is asked for, but the boat makes {top_speed:.2f} m/s "
            f"on reference.thrust_share; {outcome}"
        )
    return warnings


def _envelope(settings: Settings) -> Envelope:
    return Envelope(settings.vessel, settings.thrusters, settings.reference.thrust_share)


def _waypoints(route: Route, settings: Settings) -> ComplexArray:
    if not route.length <= MAX_LENGTH:
        limit = f"over the limit of {MAX_LENGTH / 1e3:g}"
        raise InputError(f"the route is {route.length / 1e3:.4g} km long, {limit}")
    if route.fence is None:
        return route.points
    return pull_inside(route.points, route.fence, settings.reference.fence_clearance)


def _speeds(route: Route, settings: Settings) -> Array:
    stated = np.full(len(route.points), math.nan) if route.speeds is None else route.speeds
    return np.where(np.isnan(stated), settings.reference.cruise_speed, stated)


def _check_start(start: Motion, first: complex, fence: Fence | None, settings: Settings) -> None:
    if not all(map(math.isfinite, start)):
        raise InputError("the boat's position or velocity is not finite")
    distance, limit = abs(first - complex(start.east, start.north)), settings.reference.max_lead_in
    if distance > limit:
        raise InputError(
            f"the route begins {distance:,.0f} m from the boat, and reference.max_lead_in is "
            f"{limit:g} m; do they have the same origin?"
        )
    if fence is not None and not fence.contains(start.east, start.north):
        raise InputError("the boat is outside the fence; bring it inside first")


def _legs(route: Route, points: ComplexArray, settings: Settings) -> Legs:
    holds = np.zeros(len(points)) if route.holds is None else route.holds
    points, firsts = tidy(points)
    cuts = np.full(len(points), settings.reference.corner_cut)
    return Legs(points, _speeds(route, settings)[firsts], np.add.reduceat(holds, firsts), cuts)


def _sail(
    legs: Legs, route: Route, start: Motion | None, settings: Settings, envelope: Envelope
) -> Samples:
    speed, yaw = 0.0, None
    if start is not None:
        legs, speed = lead_in(legs, start, route.fence, stopping_rate(envelope))
        yaw = None if speed else start.yaw
    check_duration(legs.holds.sum())
    if len(legs.points) == 1:
        final_yaw = math.nan if route.final_yaw is None else route.final_yaw
        times = np.unique([0.0, legs.holds[0]])
        return Samples(times, legs.points.repeat(len(times)), np.full(len(times), final_yaw))
    if route.fence is not None:
        legs = fit_turns(legs, route.fence, settings.reference.fence_clearance)
    return time_passage(legs, envelope, speed, yaw, route.final_yaw)


def _keep_time(
    route: Route,
    points: ComplexArray,
    times: Array,
    start: Motion | None,
    settings: Settings,
    envelope: Envelope,
) -> Samples:
    times = times - times[0]
    check_duration(times[-1])
    # While it waits, the boat faces the way it will go next.
    moves = np.flatnonzero(np.diff(points))
    yaws = np.full(len(points), math.nan)
    if moves.size:
        coming = np.minimum(moves.searchsorted(np.arange(len(points))), len(moves) - 1)
        yaws = np.angle(np.diff(points))[moves[coming]]
    if start is None or abs(points[0] - complex(start.east, start.north)) <= SAME_PLACE:
        return Samples(times, points, yaws)
    way = Route(points[:1], fence=route.fence, final_yaw=float(yaws[0]) if moves.size else None)
    lead = _sail(_legs(way, way.points, settings), way, start, settings, envelope)
    return Samples(
        np.append(lead.times, lead.times[-1] + times[1:]),
        np.append(lead.points, points[1:]),
        np.append(lead.yaws, np.nan_to_num(yaws[1:], nan=lead.yaws[-1])),
    )
