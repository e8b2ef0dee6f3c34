"""What a controller learned during a run, beside what the simulator knows to be true."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.simulation.simulator import Simulator

CurrentField = Callable[[ComplexArray], ComplexArray]


class Learning(NamedTuple):
    """Estimates and truths are by `calibration.*` name, one mapping for each time."""

    times: Array  # s
    estimates: Sequence[Mapping[str, float]]
    truths: Sequence[Mapping[str, float]]
    findings: Sequence[str]  # at the end
    true_current: CurrentField
    learned_current: CurrentField | None = None


def true_calibration(simulator: Simulator) -> dict[str, float]:
    """Return the values that the calibration of the sensors and motors should reach."""
    sensor, mismatch = simulator.conditions.sensor, simulator.conditions.mismatch
    left_gain, right_gain = simulator.thruster_gains
    values = {
        "compass.offset": sensor.yaw_bias,
        "compass.sine": sensor.yaw_sine,
        "compass.cosine": sensor.yaw_cosine,
        "antenna.x": sensor.antenna_x,
        "antenna.y": sensor.antenna_y,
        "velocity.bias_x": sensor.surge_bias,
        "velocity.bias_y": sensor.sway_bias,
        "velocity.smoothing": sensor.velocity_lag,
        "motors.left_gain": left_gain,
        "motors.right_gain": right_gain,
        "motors.extra_lag": mismatch.extra_lag,
        "motors.extra_delay": mismatch.extra_delay + sensor.hidden_latency,
    }
    return {f"calibration.{name}": value for name, value in values.items()}
