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
class MpcSettings:
    """The shape of the QP. Its first step is one control cycle long."""

    steps: int = setting(11, "Steps in the horizon", "", (5, 120), live=False)
    step_growth: float = setting(2.0, "Length of a step over the last", "", (1.0, 2.5), live=False)
    linearize_on: str = setting(
        "plan", "Trajectory that the model is linearised on", choices=("plan", "reference")
    )
    schedule_weights: bool = setting(True, "Adapt the weights to the speed, the sea and the GPS")
    group: str = setting(
        "se2",
        "Error dynamics: the six planar states, or the paper's twelve",
        choices=("se2", "se3"),
        live=False,
    )


@dataclass(frozen=True)
class Weights:
    """The cost per second. Thrust counts as the acceleration it gives, so weights suit any hull."""

    along_track: float = setting(2.7, "Cost of along-track error", "1/m^2", (0.01, 20.0))
    cross_track: float = setting(7.0, "Cost of cross-track error", "1/m^2", (0.01, 20.0))
    heading: float = setting(0.002, "Cost of leaving the crab angle", "1/rad^2", (0.001, 2.0))
    velocity: float = setting(1.1, "Cost of velocity error", "s^2/m^2", (0.0, 5.0))
    yaw_rate: float = setting(0.003, "Cost of yaw-rate error", "s^2/rad^2", (0.0, 1.0))
    thrust: float = setting(0.015, "Cost of thrust beyond the steady need", "s^4/m^2", (0.0, 0.5))
    thrust_rate: float = setting(0.0015, "Cost of changing thrust", "s^6/m^2", (1e-5, 0.1))


@dataclass(frozen=True)
class GuidanceSettings:
    """What happens when the boat cannot keep to the reference."""

    leash: float = setting(1.5, "Lag at which the target stops and waits", "m", (0.3, 20.0))
    catch_up: float = setting(2.0, "Most speed-up when making good a delay", "", (1.0, 4.0))


@dataclass(frozen=True)
class Estimation:
    """What is learned online."""

    type: str = setting("fourier", "What is learned", choices=("fourier", "constant", "l1", "none"))
    update: str = setting("kalman", "How Fourier weights learn", choices=("kalman", "gradient"))
    steady_force: float = setting(0.25, "Likely steady push, as from wind", "m/s^2", (0.001, 2.0))
    gust_force: float = setting(0.04, "Likely push of gusts", "m/s^2", (0.0, 0.5))
    current: float = setting(0.3, "Likely current; 0 does not learn it", "m/s", (0.0, 2.0))
    model_error: float = setting(0.15, "Likely relative error of the model", "", (0.0, 0.6))
    waves: bool = setting(True, "Find wave frequencies and predict their push")
    current_map: bool = setting(True, "Map how the current changes from place to place")
    calibrate: bool = setting(True, "Learn the sensors' and the motors' flaws, from calibration.*")
    constant_drift: float = setting(
        0.1, "How fast the constant observer's force may change", "m/s^2.5", (0.001, 0.5)
    )
    gradient: Gradient = Gradient()
    l1: L1 = L1()

    @property
    def learns_in_filter(self) -> bool:
        """Whether the Kalman filter carries the Fourier weights."""
        return self.type == "fourier" and self.update == "kalman"

    @property
    def calibrates(self) -> bool:
        """Whether they include the sensors' and the motors' flaws."""
        return self.learns_in_filter and self.calibrate

    @property
    def learns_waves(self) -> bool:
        """Whether those weights include waves."""
        return self.learns_in_filter and self.waves


@dataclass(frozen=True)
class Safety:
    """When the thrust goes to zero."""

    odometry_timeout: float = setting(0.4, "Oldest odometry that is used", "s", (0.05, 2.0))
    max_distance: float = setting(30.0, "Furthest the boat may be from its target", "m", (0.5, 1e3))
    max_position_deviation: float = setting(
        0.0,
        "Most doubt that the odometry may state in its position; 0 for no limit",
        "m",
        (0.0, 50.0),
    )
    on_poor_position: str = setting(
        "hand_over", "What the boat does beyond that limit", choices=("hand_over", "hold")
    )
