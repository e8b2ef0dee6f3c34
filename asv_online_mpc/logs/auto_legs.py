"""How well ArduPilot's AUTO mode kept to the straight legs of its mission."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.logs.autopilot_record import AutopilotRecord
from asv_online_mpc.logs.log import Series, planar, plausible
from asv_online_mpc.missions.commands import Command
from asv_online_mpc.missions.items import Item
from asv_online_mpc.model.se2 import wrap

_AUTO = 10  # Rover's mode number
_GLOBAL_FRAME = 0  # the only kind that ArduPilot stores
_DESTINATIONS = (
    Command.NAV_WAYPOINT,
    Command.NAV_LOITER_UNLIM,
    Command.NAV_LOITER_TIME,
    Command.NAV_SPLINE_WAYPOINT,
)
_DEFAULT_RADIUS = 2.0  # m, of WP_RADIUS
_EARLY_TURN = 5.0  # m beyond that radius; a leg that was left earlier than this was skipped


class Leg(NamedTuple):
    """A straight line that the autopilot steered along."""

    rows: slice  # of the motion, until the boat came within WP_RADIUS of the end
    origin: complex
    destination: complex


class MissionHistory:
    """The mission's items over time, since an owner may upload several missions in one log."""

    def __init__(self, items: Series) -> None:
        self._versions: dict[int, list[tuple[float, Item]]] = defaultdict(list)
        sound = items.where(plausible(items.values[:, :2]))
        for time, (seq, command, *params) in zip(sound.time, sound.values.tolist(), strict=True):
            item = Item(int(seq), int(command), _GLOBAL_FRAME, params)
            self._versions[item.seq].append((time, item))

    def item(self, seq: int, time: float) -> Item | None:
        """Return an item as it was at `time`. One that was only read back later counts too."""
        versions = self._versions.get(seq, [])
        earlier = (item for seen, item in reversed(versions) if seen <= time)
        return next(earlier, versions[0][1] if versions else None)

    def mission(self, time: float) -> list[Item]:
        """Return the items at `time`, without the tail that a longer mission left before."""
        listed = max(
            (seen for seen, _ in self._versions.get(0, []) if seen <= time), default=-np.inf
        )
        recent = (seq for seq, versions in self._versions.items() if versions[-1][0] >= listed)
        return [item for seq in sorted(recent) if (item := self.item(seq, time))]


def auto_legs(
    record: AutopilotRecord, history: MissionHistory, motion: Series, datum: Datum
) -> Iterator[Leg]:
    """Yield the legs in the order sailed. One that is joined afresh begins where the boat was."""
    if not (record.mode.recorded and record.active_item.recorded):
        return
    times, points = motion.time, planar(motion.values)
    driving = (record.mode.held(times)[:, 0] == _AUTO) & (times >= record.active_item.time[0])
    if record.armed.recorded:
        driving &= record.armed.held(times)[:, 0] > 0.5
    active = np.where(driving, record.active_item.held(times)[:, 0], -1.0)
    starts = np.flatnonzero(np.diff(active, prepend=np.nan) != 0.0)
    radii = record.parameters.at("WP_RADIUS", times[starts], _DEFAULT_RADIUS)
    reached: complex | None = None  # the waypoint that the last leg led to
    for first, last, radius in zip(starts, [*starts[1:], len(times)], radii, strict=True):
        item = history.item(int(active[first]), times[(first + last) // 2])
        if item is None or item.command not in _DESTINATIONS or not item.has_position:
            reached = reached if item and item.command == Command.NAV_DELAY else None
            continue
        origin = complex(points[first]) if reached is None else reached
        destination = complex(*datum.to_local(*item.params[4:6]))
        course = np.exp(1j * np.angle(destination - origin))
        remaining = ((destination - points[first:last]) / course).real
        reached = destination if remaining.min() <= radius + _EARLY_TURN else None
        under_way = int(np.logical_and.accumulate(remaining > radius).sum())
        if under_way:
            yield Leg(slice(first, first + under_way), origin, destination)


def leg_errors(motion: Series, legs: list[Leg]) -> tuple[Series, Series]:
    """Return the `error` and `target` of a `Log`: the target is the nearest point of the leg."""
    times, errors, targets = [np.empty(0)], [np.empty((0, 3))], [np.empty((0, 3))]
    for rows, origin, destination in legs:
        course, zeros = np.angle(destination - origin), np.zeros(rows.stop - rows.start)
        offsets = (planar(motion.values[rows]) - origin) * np.exp(-1j * course)
        nearest = origin + np.maximum(offsets.real, 0.0) * np.exp(1j * course)
        times.append(motion.time[rows])
        errors.append(np.column_stack([zeros, offsets.imag, wrap(motion.values[rows, 2] - course)]))
        targets.append(np.column_stack([nearest.real, nearest.imag, course + zeros]))
    time = np.concatenate(times)
    return Series(time, np.vstack(errors)), Series(time, np.vstack(targets))
