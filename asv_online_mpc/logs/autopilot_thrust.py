"""The thrust that an autopilot's output pulses stand for."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.ardupilot.thrust_curve import ThrustCurve
from asv_online_mpc.logs.autopilot_record import AutopilotRecord, ParameterHistory
from asv_online_mpc.logs.log import Series

_FUNCTIONS = {"left": 73, "right": 74}  # of SERVOn_FUNCTION
_BRUSHED = (3, 4)  # of MOT_PWM_TYPE; such an output is a duty cycle
_PULSES = (500.0, 2500.0)  # us; an output that is switched off reads 0
_STOCK_BLUEBOAT = {
    "SERVO1_FUNCTION": 74,
    "SERVO1_TRIM": 1510,
    "SERVO3_FUNCTION": 73,
    "SERVO3_TRIM": 1510,
    "SERVO3_REVERSED": 1,
}


def logged_thrust(record: AutopilotRecord, curve: ThrustCurve) -> tuple[Series, str, list[str]]:
    """Return the left and right thrust, where it came from or why there is none, and warnings."""
    (times, pulses), parameters, warnings = record.pulses, record.parameters, []
    if not len(times):
        return Series.empty(2), "the log has no servo outputs (RCOU or SERVO_OUTPUT_RAW)", []
    outputs = range(1, pulses.shape[1] + 1)
    if not any(f"SERVO{n}_FUNCTION" in parameters for n in outputs):
        if not _looks_stock(record.pulses):
            return Series.empty(2), "the log has no SERVOn_FUNCTION to tell the motors by", []
        parameters = ParameterHistory((0.0, *entry) for entry in _STOCK_BLUEBOAT.items())
        warnings.append("the log has no parameters; its outputs were read as a stock BlueBoat's")
    if parameters.at("MOT_PWM_TYPE", times[-1:], 0)[0] in _BRUSHED:
        return (
            Series.empty(2),
            "the motors are brushed (MOT_PWM_TYPE), so no pulse gives thrust",
            [],
        )

    totals, counts = np.zeros((2, len(times), 2))
    names = []
    for side, (name, function) in enumerate(_FUNCTIONS.items()):
        for n in outputs:
            drives = parameters.at(f"SERVO{n}_FUNCTION", times, 0) == function
            if not drives.any():
                continue
            if f"SERVO{n}_TRIM" not in parameters:
                warnings.append(f"the log has no SERVO{n}_TRIM; 1500 was assumed")
            pulse, trim = pulses[:, n - 1], parameters.at(f"SERVO{n}_TRIM", times, 1500)
            sign = np.where(parameters.at(f"SERVO{n}_REVERSED", times, 0) != 0, -1.0, 1.0)
            offsets = sign * (pulse - trim) * ((_PULSES[0] <= pulse) & (pulse <= _PULSES[1]))
            totals[:, side] += drives * np.interp(offsets, curve.offsets, curve.forces)
            counts[:, side] += drives
            names.append(f"output {n} ({name}{', reversed' if sign[drives][-1] < 0 else ''})")
    both = counts.all(axis=1)
    if not both.any():
        cause = "its outputs do not have both SERVOn_FUNCTION 73 and 74, a left and a right motor"
        return Series.empty(2), cause, []
    # The pulses are samples, so on average each change came half a period before it was seen.
    early = 0.5 * np.minimum(np.diff(times, prepend=times[0]), record.pulses.period)
    thrust = Series((times - early)[both], totals[both] / counts[both])
    return thrust, f"the pulses of {' and '.join(names)}", warnings


def _looks_stock(pulses: Series) -> bool:
    """Whether outputs 1 and 3 ever rest together at a stock BlueBoat's unusual trim."""
    motors = pulses.values[:, 0:3:2]
    return motors.shape[1] == 2 and bool(
        (motors == _STOCK_BLUEBOAT["SERVO1_TRIM"]).all(axis=1).any()
    )
