"""An extended Kalman filter over the boat's motion and the residual's weights."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import NO_THRUST
from asv_online_mpc.estimation import weights
from asv_online_mpc.estimation.propagate import DivergenceError, propagate
from asv_online_mpc.estimation.sensitivity import motion_jacobian
from asv_online_mpc.estimation.weights import CURRENT, GUST, MOTION, SIZE, STEADY, WAVES
from asv_online_mpc.model.planar import Linearization, Motion, PlanarModel
from asv_online_mpc.model.se2 import rotation, wrap
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings

# White noise on the motion, per root second. The pose drifts against the integral of the twist
# in any real navigation system. The twist needs little when weights explain what pushes it.
_POSE_DRIFT = np.array([0.003, 0.003, 0.002])  # m, m, rad
_UNEXPLAINED, _UNLEARNED = 0.005, 0.05  # m/s
_MANOEUVRE_NOISE = 0.015  # s: an error of a quarter of the acceleration, lasting a quarter second
# The point that the model is linearised about moves only when the estimate leaves this play.
# Slopes that followed the noise would correlate with it, and in a quiet hour would talk the filter
# into a strong current and a force that cancels it.
_PLAY = np.array([0.01, *[0.03] * 3, *[0.03] * 3])  # heading, twist, acceleration
_DIAGONAL = np.arange(SIZE)
_TWIST = _DIAGONAL[3:6]
_COSINES = _DIAGONAL[WAVES][::2]


class Measurement(NamedTuple):
    """Odometry in the water plane."""

    time: float
    values: Array  # east, north, yaw, and their rates over ground
    variances: Array | None = None  # of each, as the odometry states them; 0 where it does not


class ResidualFilter:
    """The state is laid out in `weights`."""

    def __init__(self, settings: Settings) -> None:
        self.time = -math.inf
        self.forces = NO_THRUST  # what the thrusters give at `time`, before their gains
        self._settings = settings
        self._nominal = PlanarModel.of(settings.vessel, settings.thrusters)
        self.prior = weights.Prior(settings.estimator, self._nominal)
        self.state, self.covariance = np.zeros(SIZE), self.prior.covariance.copy()
        self.hull = Linearization(self._nominal)
        self._motion_noise = _motion_noise(self.prior, self._nominal)
        self._sensitivity = np.eye(6, SIZE)
        self._point = np.zeros(len(_PLAY))

    def reconfigure(self, settings: Settings) -> None:
        """Take new priors and a new nominal model. Weights still in use keep their value."""
        old, self._settings, before = self._settings, settings, self.prior
        self._nominal = PlanarModel.of(settings.vessel, settings.thrusters)
        if (old.estimator, old.vessel) != (settings.estimator, settings.vessel):
            self.prior = weights.Prior(settings.estimator, self._nominal)
            self.prior.wave_poles, self.prior.rates[WAVES] = before.wave_poles, before.rates[WAVES]
            self._motion_noise = _motion_noise(self.prior, self._nominal)
        self.forget(_DIAGONAL[self.prior.in_use != before.in_use])

    @property
    def motion(self) -> Motion:
        """The motion at `time`."""
        return Motion._make(self.state[MOTION].tolist())

    @property
    def current(self) -> complex:
        """The water's velocity."""
        return complex(*self.state[CURRENT].tolist())

    def wrenches(self, ahead: Array) -> tuple[Array, Array]:
        """Return the wrench that lasts and that of the waves, `ahead` seconds after `time`."""
        ahead = ahead[:, None]
        lasting = self.state[STEADY] + np.exp(ahead * (-1.0 / weights.GUST_TIME)) * self.state[GUST]
        amplitudes: ComplexArray = self.state[WAVES].view(complex).reshape(-1, 3)
        return lasting, (np.exp(ahead * self.prior.wave_poles) @ amplitudes).real

    def forget(self, indices: NDArray[np.intp]) -> None:
        """Return some weights to their prior, leaving the velocity over ground as it is."""
        ground = self.expected()
        self.state[indices] = 0.0
        self.covariance[indices] = self.prior.covariance[indices]
        self.covariance[:, indices] = self.prior.covariance[:, indices]
        if CURRENT.start in indices:
            self.adopt(ground, self.covariance.diagonal()[MOTION].copy())
        self._refresh_model()

    def restart_learning(self) -> None:
        """Return every weight, and what was learned about the weather's strength, to the start."""
        self.prior = weights.Prior(self._settings.estimator, self._nominal)
        self.forget(_DIAGONAL[MOTION.stop :])

    def adopt(self, values: Array, variances: Array) -> None:
        """Take the motion from a measurement alone, and learn nothing from the difference."""
        to_body = cmath.rect(1.0, -values[2])
        slide = (complex(*values[3:5]) - self.current) * to_body
        self.state[MOTION] = (*values[:3], slide.real, slide.imag, values[5])
        self.covariance[MOTION] = self.covariance[:, MOTION] = 0.0
        self.covariance[MOTION, MOTION] = np.diag(variances)
        # The speed through the water is as uncertain as the current, and opposite to it.
        link = np.eye(SIZE)
        link[3:5, CURRENT] = -rotation(to_body)
        self.covariance = link @ self.covariance @ link.T

    def coast(self, time: float, commands: CommandLog) -> None:
        """Let the weights age until `time` without following the boat; `adopt` comes next."""
        elapsed, delay = time - self.time, self._settings.thrusters.delay
        if 0.0 < elapsed < math.inf:
            self._age(np.zeros((6, SIZE)), elapsed)
        self.time, self.forces = time, commands.before(time - delay)

    def predict(self, time: float, commands: CommandLog, wrench: Array) -> None:
        """Advance to `time` under the logged commands and a mean world `wrench`."""
        elapsed, delay, model = time - self.time, self._settings.thrusters.delay, self.hull.model
        before = self.state[MOTION].copy()
        motion, self.forces, impulse = propagate(
            model,
            self._settings.thrusters.time_constant,
            self.motion,
            self.forces,
            commands.between(self.time - delay, time - delay),
            wrench.tolist(),
            self.current,
        )
        after = np.array(motion)
        rate = (after[3:] - before[3:]) / elapsed
        point = np.concatenate([0.5 * (before[2:] + after[2:]), rate])
        self._point = np.minimum(np.maximum(self._point, point - _PLAY), point + _PLAY)
        thrust = impulse.left / elapsed, impulse.right / elapsed
        poles = self.prior.wave_poles
        jacobian = motion_jacobian(self.hull, self._point, wrench, thrust, poles, elapsed)
        self._age(jacobian, elapsed)
        self.covariance[_TWIST, _TWIST] += elapsed * self._manoeuvre_noise(*self._point[4:])
        self.state[MOTION], self.time = after, time
        self.prior.follow_gusts(self.state[GUST], self.covariance[GUST, GUST], elapsed)

    def expected(self) -> Array:
        """Return the measurement that the state implies."""
        east, north, yaw, u, v, r = self.state[MOTION].tolist()
        velocity = cmath.rect(1.0, yaw) * complex(u, v) + self.current
        return np.array([east, north, yaw, velocity.real, velocity.imag, r])

    def innovation(self, values: Array) -> Array:
        """Return what a measurement says beyond the state."""
        difference: Array = values - self.expected()
        difference[2] = wrap(difference[2])
        return difference

    def correct(self, innovation: Array, variances: Array) -> Array:
        """Fuse a measurement, and return what is left of its innovation."""
        yaw, u, v = self.state[2:5].tolist()
        heading, H = cmath.rect(1.0, yaw), self._sensitivity
        velocity = heading * complex(u, v)
        H[3:5, 2], H[3:5, 3:5] = (-velocity.imag, velocity.real), rotation(heading)
        H[3, CURRENT.start] = H[4, CURRENT.start + 1] = 1.0
        cross = H @ self.covariance
        _, gain, failed = dposv(cross @ H.T + np.diag(variances), cross)
        if failed or not np.isfinite(gain).all():
            raise DivergenceError("its covariance is no longer positive definite")
        change = innovation @ gain
        self.state += change
        shrunk = self.covariance - cross.T @ gain
        self.covariance = 0.5 * (shrunk + shrunk.T)
        self._refresh_model()
        left_over: Array = innovation - H @ change
        return left_over

    def _age(self, motion_rows: Array, elapsed: float) -> None:
        """Decay and turn the weights, and carry the covariance with them."""
        decay = np.exp(-elapsed * self.prior.rates)
        transition = np.diag(decay)
        turns = np.exp(elapsed * self.prior.wave_poles).repeat(3)
        transition[_COSINES, _COSINES] = transition[_COSINES + 1, _COSINES + 1] = turns.real
        transition[_COSINES, _COSINES + 1] = -turns.imag
        transition[_COSINES + 1, _COSINES] = turns.imag
        self.state = transition @ self.state
        transition[MOTION] = motion_rows
        noise = self.prior.covariance * (1.0 - decay**2)
        noise[MOTION, MOTION] = self._motion_noise * elapsed
        self.covariance = transition @ self.covariance @ transition.T + noise

    def _manoeuvre_noise(self, surge: float, sway: float, yaw: float) -> Array:
        """Return the variance per second that the twist gains at these accelerations.

        A wrong lag or thrust curve, and linearising, all err with the acceleration. Without this
        the first hard turn counts as exact evidence, and can settle on a wrong current for good.
        """
        radius = self._nominal.gyration_radius
        size = math.hypot(surge, sway, yaw * radius)
        variance = _MANOEUVRE_NOISE * size**2
        return np.array([variance, variance, variance / radius**2])

    def _refresh_model(self) -> None:
        model = weights.corrected_model(self._nominal, self.state)
        if model != self.hull.model:
            self.hull = Linearization(model)


def _motion_noise(prior: weights.Prior, model: PlanarModel) -> Array:
    noise = _UNEXPLAINED if prior.in_use.any() else _UNLEARNED
    return np.diag([*_POSE_DRIFT, noise, noise, noise / model.gyration_radius]) ** 2
