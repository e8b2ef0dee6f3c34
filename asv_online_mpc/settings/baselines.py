"""The paper's own learner, and the baselines that it is compared with."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Gradient:
    """Algorithm 1 of the paper: `estimator.update: gradient`."""

    step: float = setting(1e-4, "Gradient step for each 0.02 s of odometry", "", (0.0, 0.1))
    regularizer: float = setting(1e-4, "Cost of the prediction changing", "", (0.0, 100.0))
    buffer: float = setting(0.6, "Span of the residuals that each step fits", "s", (0.01, 10.0))
    features: str = setting("", "File from `asv-mpc features`; empty for the shipped", live=False)


@dataclass(frozen=True)
class L1:
    """L1 adaptive estimation: `estimator.type: l1`."""

    adaptation: float = setting(30.0, "Speed of predictor and adaptation", "rad/s", (0.1, 200.0))
    bandwidth: float = setting(1.5, "Cut-off of the low-pass filter", "rad/s", (0.01, 50.0))


@dataclass(frozen=True)
class PidSettings:
    """The two-layer PID: `controller.type: pid`."""

    along: float = setting(1.9, "Speed for each metre of error ahead", "1/s", (0.05, 10.0))
    cross: float = setting(2.4, "Closing speed for each metre of error abeam", "1/s", (0.05, 10.0))
    cross_integral: float = setting(0.11, "Integral gain of the error abeam", "1/s^2", (0.0, 2.0))
    cross_damping: float = setting(2.4, "Derivative gain of the error abeam", "", (0.0, 10.0))
    heading: float = setting(0.55, "Turn rate for each radian of error", "1/s", (0.05, 5.0))
    homing: float = setting(0.6, "`along` and `cross` at rest or far off", "1/s", (0.05, 5.0))
    homing_heading: float = setting(1.4, "`heading` at rest or far off", "1/s", (0.05, 5.0))
    preview: float = setting(0.6, "How early the reference is fed forward", "s", (0.0, 2.0))
    speed: float = setting(2.8, "Proportional gain of the speed loop", "1/s", (0.1, 20.0))
    speed_integral: float = setting(0.35, "Integral gain of the speed loop", "1/s^2", (0.0, 20.0))
    turn: float = setting(3.2, "Proportional gain of the turn-rate loop", "1/s", (0.1, 20.0))
    turn_integral: float = setting(2.7, "Integral gain of the turn-rate loop", "1/s^2", (0.0, 20.0))
    derivative: float = setting(0.13, "Derivative gain of both loops", "", (0.0, 2.0))
    smoothing: float = setting(0.13, "Time constant of the filter on thrust", "s", (0.001, 1.0))
