"""Picks one boat's messages out of a telemetry log, and puts them on its autopilot's clock."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.autopilot_record import AutopilotRecord, ParameterHistory
from asv_online_mpc.logs.binary import Columns, text
from asv_online_mpc.logs.ftp_parameters import downloaded_parameters
from asv_online_mpc.logs.log import Series
from asv_online_mpc.logs.tlog import read_tlog

_STAMPED = ("ATTITUDE", "GLOBAL_POSITION_INT")  # these have the time since boot, in ms
_ITEMS = {"MISSION_ITEM_INT": 1e-7, "MISSION_ITEM": 1.0}  # degrees in a unit of x and y
_WANTED = (
    *("HEARTBEAT", "STATUSTEXT", "SERVO_OUTPUT_RAW", "PARAM_VALUE", "FILE_TRANSFER_PROTOCOL"),
    *("MISSION_CURRENT", "POSITION_TARGET_GLOBAL_INT", *_ITEMS, *_STAMPED),
)
_ROVERS = (mavlink.MAV_TYPE_GROUND_ROVER, mavlink.MAV_TYPE_SURFACE_BOAT)
_RESTART = 5.0  # s; a longer step back of the time since boot is not a packet that came late
_SERVO_WRAP = 2**32 * 1e-6  # s; SERVO_OUTPUT_RAW counts microseconds in 32 bits


def read_tlog_record(path: Path, system: str | None) -> AutopilotRecord:
    """Return what the log holds of its only boat, or of the one with this MAVLink system id."""
    tables, warnings = read_tlog(path, _WANTED)
    number, component = _boat(path, tables["HEARTBEAT"], system)
    # Ground stations repeat the parameters as another component, and send the mission themselves.
    own = {
        name: _rows(table, (table["system"] == number) & (table["component"] == component))
        for name, table in tables.items()
    }
    values = _rows(tables["PARAM_VALUE"], tables["PARAM_VALUE"]["system"] == number)
    clock = _BootClock([own[name] for name in _STAMPED])
    if clock.restarts:
        warnings.append(f"the autopilot restarted during the log ({clock.restarts} in all)")

    def series(name: str, *fields: str, scale: float = 1.0) -> Series:
        return Series.of(clock.times(own[name]), scale * _numbers(own[name], *fields))

    own["SERVO_OUTPUT_RAW"] = _rows(own["SERVO_OUTPUT_RAW"], own["SERVO_OUTPUT_RAW"]["port"] == 0)
    names, transfers = map(text, values["param_id"].tolist()), own["FILE_TRANSFER_PROTOCOL"]
    changes = [*zip(clock.times(values), names, _numbers(values, "param_value")[:, 0], strict=True)]
    changes += downloaded_parameters(clock.times(transfers), transfers["payload"])
    banners = (re.match(r"ArduRover V\S+", text(line)) for line in own["STATUSTEXT"]["text"])
    state, active = series("HEARTBEAT", "base_mode"), series("MISSION_CURRENT", "seq")
    items = np.vstack([np.empty((0, 10)), *_mission_items(tables, number, clock)])
    if not len(items):
        items = _items_from_targets(
            active, series("POSITION_TARGET_GLOBAL_INT", "lat_int", "lon_int", scale=1e-7)
        )
    items = items[np.argsort(items[:, 0], kind="stable")]
    return AutopilotRecord(
        path,
        next((banner[0] for banner in banners if banner), "ArduRover"),
        clock.epoch,
        position=series("GLOBAL_POSITION_INT", "lat", "lon", scale=1e-7),
        velocity=series("GLOBAL_POSITION_INT", "vx", "vy", scale=0.01),
        yaw=series("ATTITUDE", "yaw"),
        gyro=series("ATTITUDE", "yawspeed"),
        pulses=series("SERVO_OUTPUT_RAW", *(f"servo{n}_raw" for n in range(1, 17))),
        parameters=ParameterHistory(changes),
        mode=series("HEARTBEAT", "custom_mode"),
        armed=Series(state.time, 1.0 * (state.values >= mavlink.MAV_MODE_FLAG_SAFETY_ARMED)),
        items=Series(items[:, 0], items[:, 1:]),
        active_item=active,
        warnings=tuple(warnings),
    )


def _boat(path: Path, heartbeats: Columns, chosen: str | None) -> tuple[int, int]:
    """Return the system and component ids of the boat's autopilot."""
    heard = _rows(heartbeats, heartbeats["autopilot"] == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA)
    rovers = _rows(heard, np.isin(heard["type"], _ROVERS))
    pairs = zip(rovers["system"].tolist(), rovers["component"].tolist(), strict=True)
    boats = {str(system): (system, component) for system, component in sorted(pairs, reverse=True)}
    listed = ", ".join(reversed(boats))
    if not boats:
        other = ", only of another kind of vehicle" if len(heard["type"]) else ""
        raise InputError(f"{path}: has no heartbeat of an ArduPilot boat or rover{other}")
    if chosen is None and len(boats) > 1:
        raise InputError(f"{path}: has several boats; choose with --namespace, from {listed}")
    if chosen is None or (len(boats) == 1 and not chosen.isdigit()):  # a bag beside it may need one
        return boats[listed]
    if chosen not in boats:
        raise InputError(f"{path}: has no boat with the system id {chosen}, only {listed}")
    return boats[chosen]


class _BootClock:
    """The time since the first boot. The station's own clock only bridges the restarts.

    That clock has the radio's delay in it, which would be taken for the thrusters'.
    """

    def __init__(self, stamped: list[Columns]) -> None:
        rows = np.vstack(
            [_numbers(table, "offset", "time_boot_ms", "received") for table in stamped]
        )
        rows = rows[np.argsort(rows[:, 0])] if len(rows) else np.zeros((1, 3))
        offsets, since_boot, received = (rows * (1.0, 1e-3, 1e-6)).T
        starts = np.flatnonzero(np.diff(since_boot) < -_RESTART) + 1
        epochs = [float(np.median(boot)) for boot in np.split(received - since_boot, starts)]
        shifts = [0.0]
        for start, epoch in zip(starts, epochs[1:], strict=True):
            earliest = shifts[-1] + since_boot[start - 1] + _RESTART - since_boot[start]
            shifts.append(max(epoch - epochs[0], earliest))
        shift = np.repeat(shifts, np.diff(starts, prepend=0, append=len(rows)))
        self._marks = Series(offsets, np.column_stack([since_boot, shift]))
        self.epoch, self.restarts = epochs[0], len(starts)

    def times(self, table: Columns) -> Array:
        """Return each message's own time, or else that of the stamped one before it."""
        latest, shift = self._marks.held(table["offset"].astype(float)).T
        if "time_boot_ms" in table:
            latest = 1e-3 * table["time_boot_ms"]
        elif "time_usec" in table:
            wrapped = 1e-6 * table["time_usec"]
            latest = wrapped + _SERVO_WRAP * np.round((latest - wrapped) / _SERVO_WRAP)
        return np.asarray(latest + shift)


def _mission_items(tables: dict[str, Columns], boat: int, clock: _BootClock) -> Iterator[Array]:
    """Yield the items that were sent to the boat or read from it, each after its time."""
    for name, degrees in _ITEMS.items():
        table = tables[name]
        ours = (table["system"] == boat) | (table["target_system"] == boat)
        # A `current` of 2 or 3 makes an item a target for GUIDED.
        stored = (table["mission_type"] == mavlink.MAV_MISSION_TYPE_MISSION) & (
            table["current"] < 2
        )
        table = _rows(table, ours & stored)
        fields = ("seq", "command", "param1", "param2", "param3", "param4", "x", "y", "z")
        values = _numbers(table, *fields) * (1, 1, 1, 1, 1, 1, degrees, degrees, 1)
        yield np.column_stack([clock.times(table), values])


def _items_from_targets(active: Series, targets: Series) -> Array:
    """Rebuild a mission that never crossed the link, from where the boat said it was going."""
    if not (active.recorded and targets.recorded):
        return np.empty((0, 10))
    starts = active.where(np.diff(active.values[:, 0], prepend=-1.0) != 0.0)
    first = targets.time.searchsorted(starts.time)
    last = np.append(first[1:], len(targets.time))
    items = np.zeros((len(first), 10))
    items[:, 0], items[:, 1], items[:, 2] = (
        starts.time,
        starts.values[:, 0],
        mavlink.MAV_CMD_NAV_WAYPOINT,
    )
    items[:, 7:9] = targets.values[(first + last - 1) // 2]  # the two streams differ at a change
    return items[last > first]


def _rows(table: Columns, chosen: NDArray[np.bool_]) -> Columns:
    return {field: column[chosen] for field, column in table.items()}


def _numbers(table: Columns, *fields: str) -> Array:
    return np.column_stack([table[field].astype(float) for field in fields])
