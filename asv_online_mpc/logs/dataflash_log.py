"""Reads a dataflash log's messages, under the names that each firmware version gives them."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20.ardupilotmega import GPS_FIX_TYPE_3D_FIX, MAV_CMD_NAV_LAST
from scipy.ndimage import median_filter

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import DEGREE
from asv_online_mpc.logs.autopilot_record import AutopilotRecord, ParameterHistory
from asv_online_mpc.logs.binary import Columns, text
from asv_online_mpc.logs.dataflash import read_dataflash
from asv_online_mpc.logs.log import Series

_FILTERS = {3: "XKF1", 2: "NKF1", 1: "EKF1"}  # by AHRS_EKF_TYPE
_WANTED = (
    *("POS", "GPS", "ATT", "IMU", "RCOU", "PARM", "MSG", "MODE", "ARM", "EV", "CMD", "MISE"),
    *_FILTERS.values(),
)
_OUTPUTS = {f"C{n}": f"Ch{n}" for n in range(1, 15)}
_OLDER_NAMES = {"GWk": "Week", "GMS": "TimeMS", **_OUTPUTS}
_ITEM_FIELDS = ("CNum", "CId", "Prm1", "Prm2", "Prm3", "Prm4", "Lat", "Lng", "Alt")
_FIRMWARE = re.compile(r"(?:Ardu|APM:)(Rover|Copter|Plane|Sub) V\S+")
_ARMED, _DISARMED = 10, 11  # EV.Id
_GPS_EPOCH, _WEEK = 315_964_800 - 18, 604_800  # s; Unix time, less the leap seconds since 1980
_DISORDER = 1.0  # s by which the records of one type may be out of order


def read_dataflash_record(path: Path) -> AutopilotRecord:
    """Return what a Rover's dataflash log holds."""
    tables, warnings = read_dataflash(path, _WANTED)
    log = _Messages(tables)
    banners = (_FIRMWARE.match(line) for line in log.texts("MSG", "Message"))
    firmware = next(filter(None, banners), None)
    if firmware and firmware[1] != "Rover":
        raise InputError(f"{path}: is a log of {firmware[0]}; a boat runs Rover")
    parameters = log.parameters()

    fixes = log.rows("GPS", "Status", "Lat", "Lng", "GWk", "GMS")
    fixes = fixes.where(fixes.values[:, 0] >= GPS_FIX_TYPE_3D_FIX)
    dated = fixes.where(fixes.values[:, 3] > 0)
    epochs = _GPS_EPOCH + dated.values[:, 3:] @ (_WEEK, 1e-3) - dated.time
    position = log.series("POS", "Lat", "Lng")
    chosen = _FILTERS.get(parameters.at("AHRS_EKF_TYPE", np.array([np.inf]), 3)[0], "")
    velocities = (log.series(name, "VN", "VE") for name in (chosen, *_FILTERS.values()))
    yaw = log.series("ATT", "Yaw")
    stored, started = _mission_items(log)
    return AutopilotRecord(
        path,
        firmware[0] if firmware else "ArduPilot",
        epoch=float(np.median(epochs)) if dated.recorded else 0.0,
        position=position if position.recorded else Series.of(fixes.time, fixes.values[:, 1:3]),
        velocity=next((found for found in velocities if found.recorded), Series.empty(2)),
        yaw=Series(yaw.time, DEGREE * yaw.values),
        gyro=log.series("IMU", "GyrZ"),
        pulses=log.series(
            "RCOU", *(field for field in _OUTPUTS if log.numbers("RCOU", field).size)
        ),
        parameters=parameters,
        mode=log.series("MODE", "ModeNum"),
        armed=_armed(log),
        items=stored,
        active_item=Series.of(started.time, started.values[:, :1]),
        warnings=tuple(warnings),
    )


class _Messages:
    """Gives fields by their present names. What is absent, or of the wrong type, has no rows."""

    def __init__(self, tables: dict[str, Columns]) -> None:
        self._tables = tables

    def texts(self, name: str, field: str) -> list[str]:
        column = self._tables.get(name, {}).get(field, np.empty(0))
        return list(map(text, column.tolist())) if column.dtype.kind == "S" else []

    def series(self, name: str, *fields: str) -> Series:
        return Series.of(*self.rows(name, *fields))

    def rows(self, name: str, *fields: str) -> Series:
        """Return the rows of the first sensor or filter core, in the file's order."""
        times, columns = self._times(name), [self.numbers(name, field) for field in fields]
        if not (times.size and fields and all(column.size for column in columns)):
            return Series.empty(len(fields))
        rows = Series(times, np.column_stack(columns))
        instance = self.numbers(name, "C" if name in _FILTERS.values() else "I")
        rows = rows.where(instance == 0) if instance.size else rows
        # After a power loss, the file may go on with what an older log left on the card.
        steps = np.diff(median_filter(rows.time, 5, mode="nearest"), prepend=-np.inf)
        return rows.where(np.cumsum(steps < -_DISORDER) == 0)

    def parameters(self) -> ParameterHistory:
        names, values = self.texts("PARM", "Name"), self.numbers("PARM", "Value")
        times = self._times("PARM") if self._times("PARM").size else np.zeros(len(names))
        return ParameterHistory(zip(times.tolist(), names, values.tolist(), strict=False))

    def numbers(self, name: str, field: str) -> Array:
        table = self._tables.get(name, {})
        column = table.get(field, table.get(_OLDER_NAMES.get(field, ""), np.empty(0)))
        with np.errstate(invalid="ignore"):  # damage can make a signalling NaN
            return np.empty(0) if column.dtype.kind == "S" else column.astype(float)

    def _times(self, name: str) -> Array:
        times = 1e-6 * self.numbers(name, "TimeUS")
        return (
            times if times.size else 1e-3 * self.numbers(name, "T" if name == "GPS" else "TimeMS")
        )


def _armed(log: _Messages) -> Series:
    """Return the changes of arming, after the state that the first of them implies."""
    events = log.series("EV", "Id")
    events = events.where(np.isin(events.values[:, 0], (_ARMED, _DISARMED)))
    states = log.series("ARM", "ArmState")
    times, flags = states if states.recorded else (events.time, 1.0 * (events.values == _ARMED))
    return Series.of(np.append(np.zeros(len(times[:1])), times), np.vstack([1 - flags[:1], flags]))


def _mission_items(log: _Messages) -> tuple[Series, Series]:
    """Return all items seen, and the navigation commands as each was started.

    The whole mission is listed in CMD records, counting up from 0. A command that starts is a
    MISE record, or in older firmware one more CMD.
    """
    listed, started = log.rows("CMD", *_ITEM_FIELDS), log.rows("MISE", *_ITEM_FIELDS)
    items = Series(np.append(listed.time, started.time), np.vstack([listed.values, started.values]))
    if not started.recorded:
        in_listing, expected = [], 0.0
        for seq in listed.values[:, 0].tolist():
            in_listing.append(seq in (0.0, expected))
            expected = seq + 1 if in_listing[-1] else expected
        started = listed.where(~np.array(in_listing, dtype=bool))
    started = started.where(started.values[:, 1] <= MAV_CMD_NAV_LAST)
    return items.where(np.argsort(items.time, kind="stable")), started
