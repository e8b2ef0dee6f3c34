"""Picks one boat's topics out of a bag, and puts them on one clock."""

from __future__ import annotations

import posixpath
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.limits import MAX_SPEED
from asv_online_mpc.logs import bags
from asv_online_mpc.logs.bags import Bag
from asv_online_mpc.logs.log import Health, Log, Series, disagree, planar, plausible

_LEFT, _RIGHT = "/thrusters/left/thrust", "/thrusters/right/thrust"
_USUAL_ODOMETRY = ("odometry", "odometry/filtered", "sensors/position/ground_truth_odometry")
_MAX_LATENCY = 1.0  # s; a stamp further than this from its arrival is on another clock
_SAME_CYCLE = 0.002  # s between the left and the right half of one command
_RECEIVED, _STAMP = 0, 1  # the leading columns of `Bag.rows`


def read_bag_log(path: Path, namespace: str | None, odometry: str | None) -> Log:
    """Return the run of the bag's only boat, or of the one in `namespace`."""
    bag = bags.read_bag(path)
    try:
        boat = _Boat(bag, namespace)
        source = boat.odometry_topic(odometry)
    except InputError as refusal:
        raise InputError(f"{path}: {refusal}") from None
    warnings = list(bag.warnings)
    clock = _Clock(bag, source, warnings)

    def series(topic: str | None, columns: int) -> Series:
        return clock.series(bag.rows(topic), columns) if topic else Series.empty(columns)

    if bag.types.get(source or "") == bags.POSE:
        motion = _joined(series(source, 3), series(_twist_beside(bag, source), 3))
    else:
        motion = series(source, 6)
    left, right = (series(boat.topic(bags.NUMBER, name), 1) for name in (_LEFT, _RIGHT))
    error = series(boat.topic(bags.VECTOR, "/tracking_error"), 3)
    reference, route = (boat.topic(bags.PATH, name) for name in ("/reference", "/route"))
    given = bag.last_path(reference) if reference else np.empty((0, 3))
    mission = bag.missions.get(boat.node() or "", f"the path on {reference}" if reference else "")
    planned = bag.last_path(route) if route else given
    topic = boat.topic(bags.PATH, "/mpc/waypoints")
    waypoints = bag.last_path(topic) if topic else np.empty((0, 3))
    if _leaps(motion):
        warnings.append("the position leaps to and fro: two runs or two sources may overlap")
    return Log(
        path,
        _in_body_frame(motion, warnings),
        _paired(left, right),
        error=error,
        target=series(boat.topic(bags.POSE, "/target"), 3),
        wrench=series(boat.topic(bags.WRENCH, "/learned_wrench"), 3),
        applied=series(boat.topic(bags.FLAG, "/thrusters/applied"), 1),
        reference=Series.empty(2) if error.recorded else _if_timed(given),
        health=clock.health(bag.health.get(boat.node() or "", [])),
        source=source or "",
        warnings=tuple(warnings),
        datum=_datum(bag, boat.topic(bags.FIX, "/origin")),
        route=planar(planned[plausible(planned), 1:]),
        mission=mission,
        waypoints=planar(waypoints[plausible(waypoints), 1:]),
    )


class _Boat:
    """A boat is a namespace with thrust topics, or failing those with a controller."""

    def __init__(self, bag: Bag, namespace: str | None) -> None:
        self._bag = bag
        thrusts = [topic for topic in bag.topics(bags.NUMBER) if topic.endswith(_LEFT)]
        self._boats = [topic.removesuffix(_LEFT) for topic in thrusts]
        self._boats = self._boats or sorted({node.rpartition("/")[0] for node in bag.health})
        listed = ", ".join(boat or "/" for boat in self._boats)
        if namespace is None and len(self._boats) > 1:
            raise InputError(f"has several boats; choose with --namespace, from {listed}")
        if namespace is None:
            self._namespace = self._boats[0] if self._boats else ""
            return
        self._namespace = f"/{namespace.strip('/')}".rstrip("/")
        if self._boats and self._namespace not in self._boats:
            raise InputError(f"has no boat in the namespace {namespace}, only in {listed}")

    def topic(self, message_type: str, ending: str) -> str | None:
        found = self._own(
            [name for name in self._bag.topics(message_type) if name.endswith(ending)]
        )
        return min(found, key=len, default=None)

    def node(self) -> str | None:
        return min(self._own(list(self._bag.health)), key=len, default=None)

    def odometry_topic(self, chosen: str | None) -> str | None:
        bag = self._bag
        odometries = bag.topics(bags.ODOMETRY)
        poses = [topic for topic in bag.topics(bags.POSE) if _twist_beside(bag, topic)]
        if chosen is not None:
            topic = posixpath.join(f"{self._namespace}/", chosen)
            if topic not in odometries + poses:
                listed = ", ".join(odometries + poses) or "none"
                raise InputError(f"has no odometry on {topic}; its odometry topics are: {listed}")
            return topic
        for name in _USUAL_ODOMETRY:
            if f"{self._namespace}/{name}" in odometries:
                return f"{self._namespace}/{name}"
        found = self._own(odometries) or self._own(poses)
        if len(found) > 1:
            listed = ", ".join(found)
            raise InputError(f"has several odometry topics; choose with --odometry, from {listed}")
        return found[0] if found else None

    def _own(self, names: list[str]) -> list[str]:
        """Keep the names in this boat's namespace, or else a name that can be no other boat's."""
        inner = tuple(f"{boat}/" for boat in self._boats if boat.startswith(f"{self._namespace}/"))
        own = [n for n in names if n.startswith(f"{self._namespace}/") and not n.startswith(inner)]
        return own or (names if len(self._boats) == len(names) == 1 else [])


class _Clock:
    """Turns the time of arrival, which is all that a thrust has, into the time of the stamps."""

    def __init__(self, bag: Bag, odometry: str | None, warnings: list[str]) -> None:
        self._span = (-np.inf, np.inf)  # of arrival times
        self._offset = Series(np.zeros(1), np.zeros((1, 1)))
        witness = odometry or next(iter(bag.topics(bags.VECTOR)), None)
        rows = bag.rows(witness) if witness else np.empty((0, 2))
        rows = _without_stray_stamps(rows[rows[:, _STAMP] > 0.0])
        resets = np.flatnonzero(np.diff(rows[:, _STAMP]) < -_MAX_LATENCY) + 1
        if resets.size:
            rows = max(np.split(rows, resets), key=len)
            self._span = (rows[0, _RECEIVED], rows[-1, _RECEIVED])
            warnings.append("the clock was set back; only its longest unbroken stretch was read")
        received, stamps = rows[:, _RECEIVED], rows[:, _STAMP]
        if not len(rows) or np.median(np.abs(received - stamps)) < _MAX_LATENCY:
            return
        if bag.types.get("/clock") == bags.CLOCK:
            ticks = self._within_span(bag.rows("/clock"))
            received, stamps = ticks[:, _RECEIVED], ticks[:, -1]
        else:
            warnings.append(
                "the stamps are not on the recorder's clock and /clock was not recorded, so the "
                "commands appear early by the odometry's latency"
            )
        self._offset = Series.of(received, (stamps - received)[:, None])

    def series(self, rows: Array, columns: int) -> Series:
        rows = self._within_span(rows)
        if rows[:, _STAMP].any():
            rows = _without_stray_stamps(rows)
            times = rows[:, _STAMP]
        else:
            times = self._stamp_for(rows[:, _RECEIVED])
        return Series.of(times, rows[:, 2 : 2 + columns])

    def health(self, statuses: list[Health]) -> tuple[Health, ...]:
        kept = sorted(
            status for status in statuses if self._span[0] <= status.time <= self._span[1]
        )
        times = self._stamp_for(np.array([status.time for status in kept])).tolist()
        return tuple(status._replace(time=time) for status, time in zip(kept, times, strict=True))

    def _within_span(self, rows: Array) -> Array:
        return rows[(rows[:, _RECEIVED] >= self._span[0]) & (rows[:, _RECEIVED] <= self._span[1])]

    def _stamp_for(self, received: Array) -> Array:
        return received + self._offset.at(received)[:, 0]


def _without_stray_stamps(rows: Array) -> Array:
    """Leave out a stamp or two that are far from those on both sides. Ordered ones all stay."""
    stamps = rows[:, _STAMP]
    return rows[np.abs(stamps - median_filter(stamps, 5, mode="nearest")) < _MAX_LATENCY]


def _datum(bag: Bag, topic: str | None) -> Datum | None:
    """Return the last origin that has a fix."""
    for latitude, longitude, status in bag.rows(topic)[::-1, 2:] if topic else ():
        if status >= 0 and abs(latitude) <= 90.0 and abs(longitude) <= 180.0:
            return Datum(float(latitude), float(longitude))
    return None


def _twist_beside(bag: Bag, pose: str | None) -> str | None:
    topic = posixpath.join(posixpath.dirname(pose or ""), "twist")
    is_pair = posixpath.basename(pose or "") == "pose" and bag.types.get(topic) == bags.TWIST
    return topic if is_pair else None


def _joined(pose: Series, twist: Series) -> Series:
    if not twist.recorded:
        return Series.empty(6)
    return Series(pose.time, np.hstack([pose.values, twist.at(pose.time)]))


def _paired(left: Series, right: Series) -> Series:
    if not (left.recorded and right.recorded):
        return Series.empty(2)
    times = np.union1d(left.time, right.time)
    times = times[np.diff(times, append=np.inf) > _SAME_CYCLE]
    return Series(times, np.hstack([left.held(times), right.held(times)]))


def _if_timed(poses: Array) -> Series:
    timed = len(poses) > 1 and np.all(np.diff(poses[:, 0]) > 0.0)
    return Series.of(poses[:, 0], poses[:, 1:]) if timed else Series.empty(2)


def _leaps(motion: Series) -> bool:
    leaps = np.abs(np.diff(planar(motion.values))) > 1.0 + MAX_SPEED * np.diff(motion.time)
    return bool(leaps.sum() > 10 + 0.01 * leaps.size)


def _in_body_frame(motion: Series, warnings: list[str]) -> Series:
    """Judge the twist by the poses, since some estimators label its frame wrongly."""
    values = motion.values
    values[:, 2] = np.unwrap(values[:, 2])
    if len(values) < 2:
        return motion
    velocity, to_world = planar(values[:, 3:5]), np.exp(1j * values[:, 2])
    steps, durations = np.diff(planar(values)), np.diff(motion.time)
    as_world, as_body = (
        np.abs(steps - given[1:] * durations).clip(max=1.0).sum()
        for given in (velocity, velocity * to_world)
    )
    if as_world < 0.7 * as_body:
        values[:, 3], values[:, 4] = (velocity / to_world).real, (velocity / to_world).imag
        warnings.append("the odometry's velocity is in the world frame, and was read as such")
    elif not velocity.any() and steps.any():
        velocity = planar(motion.rates()) / to_world
        values[:, 3], values[:, 4] = velocity.real, velocity.imag
        warnings.append("the odometry has no velocity, so it was taken from the position")
    yaw, rate = values[:, 2], values[:, 5]
    if not rate.any() and np.ptp(yaw) > 0.0:
        values[:, 5] = motion.rates()[:, 2]
        warnings.append("the odometry has no yaw rate, so it was taken from the heading")
    elif disagree(motion.time, yaw, rate) and not disagree(motion.time, yaw, -rate):
        values[:, 5] = -rate  # or else the motors would seem swapped
        warnings.append("the odometry's yaw rate turns against its heading, and was reversed")
    return motion
