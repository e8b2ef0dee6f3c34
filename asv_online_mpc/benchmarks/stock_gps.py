"""The GPS and the compass of a BlueBoat as it is sold, for Rover's SITL. Sizes are estimates."""

from __future__ import annotations

from random import Random

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.simulation.sensors import SlowError
from asv_online_mpc.simulation.sitl import CYCLE
from asv_online_mpc.simulation.sitl_operator import AUTOPILOT, SitlOperator

_RATE, _DRIFT, _DRIFT_TIME = 5.0, 0.7, 25.0  # Hz, m on each axis, s
_ASKEW, _CUSTOM_ROTATION = 8.0, 101  # degrees by which the compass reads high, and how
# Rover renamed its GPS's parameters in 4.7, and ignores a name that it does not know.
_GLITCHES = ("SIM_GPS_GLITCH", "SIM_GPS1_GLTCH")
_NOISE = {"VERR_X": 0.05, "VERR_Y": 0.05, "VERR_Z": 0.1, "ACC": 1.0}  # m/s, and m as it claims
PARAMETERS = {
    **{f"{gps}_{name}": size for gps in ("SIM_GPS", "SIM_GPS1") for name, size in _NOISE.items()},
    **{"CUST_ROT_ENABLE": 1, "CUST_ROT1_YAW": _ASKEW, "SIM_MAG1_ORIENT": _CUSTOM_ROTATION},
    "COMPASS_AUTO_ROT": 0,
}


class DriftingGps:
    """SITL's GPS has no error in position, so this gives it a glitch that creeps."""

    def __init__(self, operator: SitlOperator, seed: int) -> None:
        self._operator, self._cycles = operator, 0
        self._error = SlowError(_RATE, _DRIFT, _DRIFT_TIME, Random(f"gps {seed}"))
        operator.hooks.append(self._cycle)
        stream = mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
        operator.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 2e6 * CYCLE)
        operator.run(1.0, lambda: "GLOBAL_POSITION_INT" in operator.latest)

    def reported(self) -> complex:
        """Return where the autopilot believes that it is, as east + i north."""
        message = self._operator.latest["GLOBAL_POSITION_INT"]
        return complex(*self._operator.sitl.home.to_local(message.lat / 1e7, message.lon / 1e7))

    def _cycle(self) -> None:
        self._cycles += 1
        if self._cycles % round(1.0 / (_RATE * CYCLE)):
            return
        sitl, send = self._operator.sitl, self._operator.codec.param_set_send
        error = self._error.advance(sitl.time)
        latitude, longitude = sitl.home.to_degrees(error.real, error.imag)
        degrees = {"X": latitude - sitl.home.latitude, "Y": longitude - sitl.home.longitude}
        for glitch in _GLITCHES:
            for axis, value in degrees.items():
                send(*AUTOPILOT, f"{glitch}_{axis}".encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)
