"""The controller, its cost, its estimator and its fail-safes."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.baselines import L1, Gradient
from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Loop:
    """Which control law runs, and how often."""

    type: str = setting("mpc", "Control law", choices=("mpc", "pid"))
    rate: float = setting(50.0, "Control cycles per second", "Hz", (10.0, 200.0), live=False)


@dataclass(frozen=True)
class Mpc:
    """The shape of the QP. Its first step is one control cycle long."""

    steps: int = setting(30, "Steps in the horizon", "", (5, 120), live=False)
    step_growth: float = setting(1.12, "Length of a step over the last", "", (1.0, 1.5), live=False)
    linearize_on: str = setting(
        "plan", "Trajectory that the model is linearised on", choices=("plan", "reference")
    )


@dataclass(frozen=True)
class Weights:
    """The cost per second. Thrust counts as the acceleration it gives, so weights suit any hull."""

    along_track: float = setting(1.0, "Cost of along-track error", "1/m^2", (0.001, 20.0))


@dataclass(frozen=True)
class Estimation:
    """What is learned online."""

    type: str = setting("fourier", "What is learned", choices=("fourier", "constant", "l1", "none"))
    update: str = setting("kalman", "How Fourier weights learn", choices=("kalman", "gradient"))
    gradient: Gradient = Gradient()
    l1: L1 = L1()


@dataclass(frozen=True)
class Safety:
    """When the thrust goes to zero."""

    odometry_timeout: float = setting(0.4, "Oldest odometry that is used", "s", (0.05, 2.0))
    max_distance: float = setting(30.0, "Furthest the boat may be from the path", "m", (0.5, 1e3))
