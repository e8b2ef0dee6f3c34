"""What is known of the boat's flaws at the start. The estimator learns each from its value here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from asv_online_mpc.settings.schema import setting


def _factor(coefficient: str) -> Any:
    return setting(1.0, f"Factor on the {coefficient}", "", (0.2, 5.0))


@dataclass(frozen=True)
class CompassError:
    """Reported less true yaw: offset + sine sin(yaw) + cosine cos(yaw)."""

    offset: float = setting(0.0, "Reported less true yaw, on average", "rad", (-1.0, 1.0))
    sine: float = setting(0.0, "Part of that error that goes with sin(yaw)", "rad", (-0.5, 0.5))
    cosine: float = setting(0.0, "Part that goes with cos(yaw)", "rad", (-0.5, 0.5))


@dataclass(frozen=True)
class LeverArm:
    """The point that the odometry reports, from the origin of `vessel.*`."""

    x: float = setting(0.0, "Reported point ahead of the hull's centre", "m", (-5.0, 5.0))
    y: float = setting(0.0, "Reported point to port of the hull's centre", "m", (-5.0, 5.0))
    z: float = setting(0.0, "Reported point above the hull's centre", "m", (-5.0, 10.0))


@dataclass(frozen=True)
class TwistError:
    """How the reported twist differs from the true one."""

    bias_x: float = setting(0.0, "Reported less true speed ahead", "m/s", (-0.5, 0.5))
    bias_y: float = setting(0.0, "Reported less true speed to port", "m/s", (-0.5, 0.5))
    smoothing: float = setting(0.0, "Time constant of the reported velocity", "s", (0.0, 2.0))
    yaw_rate_smoothing: float = setting(0.0, "The same for the yaw rate", "s", (0.0, 1.0))


@dataclass(frozen=True)
class MotorError:
    """How the motors differ from `thrusters.*`."""

    left_gain: float = setting(1.0, "Delivered over commanded thrust, left", "", (0.02, 4.0))
    right_gain: float = setting(1.0, "Delivered over commanded thrust, right", "", (0.02, 4.0))
    astern_gain: float = setting(1.0, "Factor on both gains astern", "", (0.3, 2.0))
    curvature: float = setting(
        0.0, "Exponent of the gains in the command; they hold at 30% of it", "", (-0.5, 0.5)
    )
    fade: float = setting(0.0, "Share of the gains lost with speed", "s/m", (-0.3, 0.5))
    extra_lag: float = setting(0.0, "Added to thrusters.time_constant", "s", (-3.0, 1.5))
    extra_delay: float = setting(
        0.0, "Added to thrusters.delay; includes latency that stamps hide", "s", (-1.0, 0.8)
    )
    dead_band: float = setting(0.0, "Share of full thrust that does nothing", "", (0.0, 0.12))
    restart: float = setting(0.0, "Pause when a propeller starts or reverses", "s", (0.0, 1.0))


@dataclass(frozen=True)
class HullError:
    """How the hull differs from `vessel.*`. Masses include the added mass."""

    sway_mass: float = _factor("mass in sway")
    yaw_inertia: float = _factor("inertia in yaw")
    surge_linear: float = _factor("linear damping in surge")
    sway_linear: float = _factor("linear damping in sway")
    yaw_linear: float = _factor("linear damping in yaw")
    surge_quadratic: float = _factor("quadratic damping in surge")
    sway_quadratic: float = _factor("quadratic damping in sway")
    yaw_quadratic: float = _factor("quadratic damping in yaw")
    yaw_by_speed: float = _factor("yaw damping that grows with speed")
    drag_center: float = setting(0.0, "Where sway drag acts, aft of the centre", "m", (-3.0, 3.0))


@dataclass(frozen=True)
class Calibration:
    """The defaults are a boat with no flaw."""

    compass: CompassError = CompassError()
    antenna: LeverArm = LeverArm()
    velocity: TwistError = TwistError()
    motors: MotorError = MotorError()
    hull: HullError = HullError()
