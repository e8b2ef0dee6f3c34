"""A route's waypoints as a table, and the steps that make them fit to sail."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.clearance import pull_inside, under_keep_outs
from asv_online_mpc.reference.detour import leg_round, way_round
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.tidy import tidy, track_noise

_NOTICEABLE_NOISE = 0.02  # m; coordinates rounded to MAVLink's 1e-7 degrees scatter by less
_TOO_NEAR = 0.85  # clearances; a leg between two waypoints that keep theirs comes a little nearer
_LISTED = 5  # legs that one warning names


class Waypoints(NamedTuple):
    """A row for each waypoint. Each step adds to `warnings` whatever it changed."""

    points: ComplexArray
    speeds: Array
    holds: Array
    times: Array
    numbers: NDArray[np.int_]
    sources: NDArray[np.int_]  # the index in the route as it was given
    detours: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        points: ComplexArray,
        speeds: Array | None = None,
        holds: Array | None = None,
        times: Array | None = None,
        numbers: NDArray[np.int_] | None = None,
    ) -> Waypoints:
        """Make the table from the columns of a `Route`."""
        count = len(points)
        return cls(
            points.astype(complex),
            np.full(count, math.nan) if speeds is None else speeds,
            np.zeros(count) if holds is None else holds,
            np.zeros(count) if times is None else times - times[0],
            np.arange(1, count + 1) if numbers is None else numbers,
            np.arange(count),
            np.zeros(count, dtype=bool),
        )

    def select(self, rows: np.ndarray) -> Waypoints:
        """Return the given rows."""
        return Waypoints._make(column[rows] for column in self)

    def inside(self, fence: Fence, clearance: float, warnings: list[str]) -> Waypoints:
        """Return waypoints that keep `clearance` from the fence."""
        rows = self.select(~under_keep_outs(self.points, fence, clearance) | (self.holds > 0.0))
        if len(rows.points) < len(self.points):
            dropped = len(self.points) - len(rows.points)
            warnings.append(
                f"{dropped} points of the path are in or by a keep-out, and are skipped"
            )
        points = pull_inside(rows.points, rows.numbers, fence, clearance)
        moves = np.abs(points - rows.points)
        if moves.any():
            warnings.append(
                f"{np.count_nonzero(moves)} of {len(moves)} waypoints are on or near the fence, "
                f"and are moved inside by up to {moves.max():.1f} m"
            )
        return rows._replace(points=points)

    def tidied(self, warnings: list[str]) -> Waypoints:
        """Return distinct waypoints, without a recording's noise."""
        if (noise := track_noise(self.points)) > _NOTICEABLE_NOISE:
            warnings.append(
                f"the waypoints look like a recorded track, and their scatter of {noise:.2f} m "
                "is smoothed away"
            )
        points, firsts = tidy(self.points)
        rows = self.select(np.append(firsts[1:], len(self.points)) - 1)
        holds = np.add.reduceat(self.holds, firsts)
        return rows._replace(points=points, speeds=self.speeds[firsts], holds=holds)

    def with_detours(
        self, fence: Fence, clearance: float, returns: bool, warnings: list[str]
    ) -> Waypoints:
        """Return waypoints whose legs go round the fence. The way home takes the shortest way."""
        gaps, detours = fence.gaps(self.points), {}
        for leg in np.flatnonzero(gaps < _TOO_NEAR * clearance).tolist():
            find = way_round if returns and leg == len(gaps) - 1 else leg_round
            try:
                turns = find(fence, self.points.item(leg), self.points.item(leg + 1), clearance)
            except InputError as error:
                if gaps[leg] >= clearance / 2:
                    continue
                fault = f"passes {gaps[leg]:.2f} m from" if gaps[leg] else "crosses"
                name = f"the leg from waypoint {self._leg(leg)}"
                raise InputError(f"{name} {fault} the fence, and {error}") from None
            if turns.size:
                detours[leg] = turns
        counts = np.ones(len(self.points), dtype=int)
        counts[[leg + 1 for leg in detours]] += [len(turns) for turns in detours.values()] or 0
        rows, starts = self.select(np.repeat(np.arange(len(counts)), counts)), np.cumsum(counts)
        for leg, turns in detours.items():
            new = slice(starts[leg], starts[leg] + len(turns))
            rows.points[new], rows.holds[new], rows.detours[new] = turns, 0.0, True
            sailed = np.cumsum(np.abs(np.diff(rows.points[new.start - 1 : new.stop + 1])))
            rows.times[new] = np.interp(sailed[:-1], (0.0, sailed[-1]), self.times[leg : leg + 2])
        if detours:
            legs = list(dict.fromkeys(map(self._leg, detours)))
            more = f" and {len(legs) - _LISTED} more" if len(legs) > _LISTED else ""
            added = np.abs(np.diff(rows.points)).sum() - np.abs(np.diff(self.points)).sum()
            warnings.append(
                f"the fence is in the way from waypoint {', '.join(legs[:_LISTED])}{more}; "
                f"going round it adds {added:.0f} m"
            )
        return rows

    def _leg(self, index: int) -> str:
        return f"{self.numbers[index]} to {self.numbers[index + 1]}"
