"""A `Log` from what ArduPilot recorded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from pymavlink.dialects.v20.ardupilotmega import enums

from asv_online_mpc.ardupilot.thrust_curve import ThrustCurve
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.auto_legs import MissionHistory, auto_legs, leg_errors
from asv_online_mpc.logs.autopilot_motion import logged_motion
from asv_online_mpc.logs.autopilot_record import AutopilotRecord
from asv_online_mpc.logs.autopilot_thrust import logged_thrust
from asv_online_mpc.logs.log import AutopilotSetup, Log, Series
from asv_online_mpc.missions.interpreter import mission_from_items

_MODES = {n: mode.name.removeprefix("ROVER_MODE_") for n, mode in enums["ROVER_MODE"].items()}
_MARGIN = 1.0  # s by which the thrust may reach beyond the motion


def autopilot_log(record: AutopilotRecord, curve: ThrustCurve) -> Log:
    """Return the run, in Unix time if the log has a date. Its errors are those of AUTO mode."""
    motion, datum = logged_motion(record)
    start, end = motion.time[0], motion.time[-1]
    thrust, motors, warnings = logged_thrust(record, curve)
    thrust = thrust.where((thrust.time >= start - _MARGIN) & (thrust.time <= end + _MARGIN))
    record = replace(record, armed=_armed(record.armed, thrust))
    history = MissionHistory(record.items)
    legs = list(auto_legs(record, history, motion, datum))
    error, target = leg_errors(motion, legs)
    route, name = np.empty(0, complex), ""
    if legs:
        try:
            mission = mission_from_items("its mission", history.mission(error.time[-1]))
            route = mission.route(datum).points
            name = f"the autopilot's, with {len(set(mission.item_numbers)):,} waypoints"
        except InputError as refusal:
            name = "the autopilot's"
            warnings.append(f"only the legs that were sailed are drawn: {refusal}")
    changes = record.mode.where(np.diff(record.mode.values[:, 0], prepend=-1.0) != 0.0)
    modes = tuple(
        (record.epoch + time, _MODES.get(number, f"mode {number:g}"))
        for time, number in zip(changes.time.tolist(), changes.values[:, 0].tolist(), strict=True)
    )

    def dated(series: Series) -> Series:
        return Series.of(record.epoch + series.time, series.values)

    return Log(
        record.path,
        dated(motion),
        dated(thrust),
        error=dated(error),
        target=dated(target),
        applied=dated(record.armed),
        source="the autopilot's estimate",
        warnings=(*record.warnings, *warnings),
        datum=datum,
        route=route,
        mission=name,
        autopilot=AutopilotSetup(record.firmware, motors, modes),
    )


def _armed(logged: Series, thrust: Series) -> Series:
    """Add the armings that only the motors show: logging resumes just too late to record one."""
    if not logged.recorded:
        return logged
    unexplained = thrust.time[thrust.values.any(axis=1) & (logged.held(thrust.time)[:, 0] == 0.0)]
    flags = np.append(logged.values, np.ones(len(unexplained)))
    return Series.of(np.append(logged.time, unexplained), flags[:, None])
