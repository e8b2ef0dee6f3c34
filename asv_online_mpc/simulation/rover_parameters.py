"""The parameters of the simulated autopilot."""

from __future__ import annotations

import re
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.text import open_text

_MAX_BYTES = 1_000_000  # a whole autopilot's parameters are about 30,000
# QGroundControl writes two ids before the name, and a type after the value.
_SETTING = re.compile(
    r"(?:\d+\s+\d+\s+)?([A-Z]\w{0,15})(?:\s*[,;=]\s*|\s+)([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,2})?)"
    r"(?:\s+\d+)?"
)

# Where a stock BlueBoat departs from Rover's defaults in how it drives, from Blue Robotics'
# Blueos-Parameter-Repository (BlueBoat120.params for ArduRover 4.7, and for 4.5 and 4.6).
_FRAME = {
    "FRAME_CLASS": 2,
    "SCHED_LOOP_RATE": 50,
    **{"SERVO1_FUNCTION": 74, "SERVO3_FUNCTION": 73, "SERVO3_REVERSED": 1},
    **{
        f"SERVO{n}_{name}": pulse
        for n in (1, 3)
        for name, pulse in (("MIN", 1100), ("TRIM", 1510), ("MAX", 1900))
    },
    **{"MOT_THST_ASYM": 1.6, "MOT_SLEWRATE": 200, "MOT_STR_THR_MIX": 0.6, "MOT_SPD_SCA_BASE": 0},
    **{"RC1_MIN": 1100, "RC1_MAX": 1901, "RC3_MIN": 1100, "RC3_MAX": 1900, "RC_OPTIONS": 37},
    **{"PILOT_STEER_TYPE": 3, "ARMING_RUDDER": 0, "SCR_ENABLE": 1, "SCR_HEAP_SIZE": 204_800},
}
_FAILSAFES = {"FS_THR_ENABLE": 0, "FS_GCS_ENABLE": 2, "FS_ACTION": 6, "FS_TIMEOUT": 5}
_ESTIMATOR = {"EK3_GPS_CHECK": 3, "EK3_IMU_MASK": 1, "INS_GYRO_FILTER": 4, "FS_EKF_ACTION": 0}
_NAVIGATION = {
    **{"CRUISE_SPEED": 1, "CRUISE_THROTTLE": 16, "ATC_SPEED_P": 1, "ATC_SPEED_I": 0.2},
    **{"ATC_ACCEL_MAX": 0.7, "ATC_DECEL_MAX": 1, "ATC_TURN_MAX_G": 0.1, "SPEED_MAX": 3},
    **{"ATC_STR_RAT_FF": 0.8, "ATC_STR_RAT_P": 1, "ATC_STR_RAT_I": 0, "ATC_STR_RAT_IMAX": 0},
    **{"ATC_STR_ANG_P": 1.2, "ATC_STR_RAT_MAX": 30, "ATC_STR_ACC_MAX": 30, "TURN_RADIUS": 0.1},
    **{"WP_SPEED": 1, "WP_RADIUS": 1, "WP_PIVOT_ANGLE": 45, "WP_PIVOT_RATE": 15},
    **{"LOIT_RADIUS": 1, "RTL_SPEED": 1, "MIS_DONE_BEHAVE": 1},
}
# No RC receiver, one compass, and arming checks only for what is simulated.
_HARDWARE = {"SIM_RC_FAIL": 1, "COMPASS_USE2": 0, "COMPASS_USE3": 0, "SIM_RATE_HZ": 200}
_ARMING = {"ARMING_CHECK": 4124, "ARMING_SKIPCHK": 1_043_938}  # the same, before and from 4.7
_STREAMS = ("EXTRA1", "EXTRA2", "EXT_STAT", "POSITION", "RAW_CTRL", "RAW_SENS", "RC_CHAN")
_BEFORE_4_7 = {"FS_ACTION": 4, "SR0_EXTRA3": 3, **{f"SR0_{name}": 10 for name in _STREAMS}}

BLUEBOAT: dict[str, float] = {
    **_FRAME,
    **_FAILSAFES,
    **_ESTIMATOR,
    **_NAVIGATION,
    **_HARDWARE,
    **_ARMING,
}


def stock_blueboat(program: str) -> dict[str, float]:
    """Return a stock boat's parameters for the version of Rover that a SITL program is."""
    found = re.search(rb"ArduRover V(\d+)\.(\d+)", Path(program).read_bytes())
    older = found is not None and (int(found[1]), int(found[2])) < (4, 7)
    return {**BLUEBOAT, **(_BEFORE_4_7 if older else {})}


def read_rover_parameters(file: str) -> dict[str, float]:
    """Read a parameter file from Mission Planner, BlueOS or QGroundControl, or none."""
    if not file:
        return {}
    path, values = Path(file).expanduser(), {}
    with open_text(path, _MAX_BYTES) as stream:
        for number, line in enumerate(stream, 1):
            text = line.partition("#")[0].strip()
            if match := _SETTING.fullmatch(text.upper()):
                values[match[1]] = float(match[2])
            elif text:
                raise InputError(f"{path}, line {number}: {text[:40]!r} is not a name and a number")
    return values
