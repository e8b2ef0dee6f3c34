"""An extended Kalman filter over the boat's motion and blocks of weights."""

from __future__ import annotations

import cmath
import math
from typing import TypeVar

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import product
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation import sensors
from asv_online_mpc.estimation.blocks import make_blocks
from asv_online_mpc.estimation.blocks.antenna import Antenna
from asv_online_mpc.estimation.blocks.block import LASTING, Block, Share, Weight
from asv_online_mpc.estimation.blocks.current_map import CurrentMap
from asv_online_mpc.estimation.blocks.navigation import InertialTurn
from asv_online_mpc.estimation.boat import Nominal, PlainNominal, linearize, named
from asv_online_mpc.estimation.correction import corrected, innovation_of
from asv_online_mpc.estimation.excitation import Excitation
from asv_online_mpc.estimation.kalman import (
    age_covariance,
    aged,
    move_covariance,
    times_vector,
    turn_rows,
)
from asv_online_mpc.estimation.trend import Correction, Trends
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings

# White noise on the motion, per root second. The pose drifts against the integral of the twist
# in any real navigation system. The twist needs little when weights explain what pushes it.
_POSE_DRIFT = (0.003, 0.003, 0.002)  # m, m, rad
_UNEXPLAINED, _UNLEARNED = 0.005, 0.05  # m/s
# A real hull and its propellers leave the model furthest in the hardest manoeuvres.
_MANOEUVRE_NOISE = 0.006  # s: an error of a sixth of the acceleration, lasting a tenth of a second
WEATHER_STEP = 0.21  # s over which the weather is taken as constant
_ABSURD = 1e3  # m/s or rad/s
_FORCES = [q.WIND_EAST, q.WIND_NORTH, q.WAVE_EAST, q.WAVE_NORTH]
_MOTION = slice(0, q.MOTION_SIZE)

Kind = TypeVar("Kind", bound=Block)


class DivergenceError(ArithmeticError):
    """The estimate has lost all meaning; the message says how."""


class BlockFilter:
    """The state is the motion, then each block's weights. `features @ state` is the quantities."""

    def __init__(self, settings: Settings, before: BlockFilter | None = None) -> None:
        """Start afresh, or keep each block of `before` whose weights are still declared alike."""
        self.time = -math.inf
        self.nominal = Nominal.of(settings)
        self.plain = self.nominal.plain()
        kept = {type(block): block for block in (before.blocks if before else ())}
        self.blocks: list[Block] = [
            kept[type(new)] if _same(kept.get(type(new)), new) else new
            for new in make_blocks(settings)
        ]
        self._by_kind = {type(block): block for block in self.blocks}
        self.antenna = next(block for block in self.blocks if isinstance(block, Antenna))
        self._placing = [
            b for b in self.blocks if type(b).place_features is not Block.place_features
        ]
        motion = [Weight(None, 0.0, math.inf)] * q.MOTION_SIZE
        self.weights = weights = motion + [w for block in self.blocks for w in block.weights]
        size = len(weights)
        self.state = np.array([weight.start for weight in weights])
        self.covariance, self.prior = np.zeros((size, size)), np.zeros((size, size))
        self.rates = np.array([1.0 / weight.memory for weight in weights])
        self.poles: ComplexArray = -self.rates * [not w.parameter for w in weights] + 0j
        self.features = np.array([[w.quantity == k for w in weights] for k in range(q.SIZE)], float)
        self._low, self._high = np.array([weight.limits for weight in weights]).T.copy()
        self._slopes, self._elapsed = np.zeros((6, size)), 0.0
        twist = _UNEXPLAINED if any(w.deviation for w in weights) else _UNLEARNED
        radius = self.nominal.hull.gyration_radius
        self._motion_noise = np.array([*_POSE_DRIFT, twist, twist, twist / radius]) ** 2
        self._age: float = before._age if before else 0.0  # s
        self.current_deviation = 0.0  # m/s, as it was when the current was last learned
        self._excitation: Excitation = (
            before._excitation if before else Excitation(self.nominal.max_force)
        )
        needs = np.array([""] * q.MOTION_SIZE + [b.needs for b in self.blocks for _ in b.weights])
        self._fading = np.flatnonzero(needs == "manoeuvre")  # but only while they are learned
        lasting = np.flatnonzero([w.memory == LASTING and w.deviation for w in weights])
        self._of_boat = np.union1d(self._fading, lasting)
        self._of_water, self._withheld = np.flatnonzero(needs == "new water"), np.zeros(size)
        self._withhold()
        adaptive = [False] * q.MOTION_SIZE + [
            bool(b.adapts) for b in self.blocks for _ in b.weights
        ]
        self._unforeseen = self.features[_FORCES].sum(axis=0) * adaptive
        self._share_out(before)
        self._trends = Trends(self.blocks, size)
        self.values: Array = self.features @ self.state

    def block(self, kind: type[Kind]) -> Kind | None:
        """Return the block of a kind, if the filter has it."""
        return self._by_kind.get(kind)  # type: ignore[return-value]

    @property
    def motion(self) -> Array:
        """The motion at `time`."""
        return self.state[_MOTION]

    def expected(self) -> Array:
        """Return the measurement that the state implies."""
        return sensors.reported(self.values, self.motion)

    def roughness(self) -> float:
        """Return the RMS acceleration from gusts and buffeting, by their adapted priors."""
        variance = self.prior.diagonal() @ self._unforeseen
        return math.sqrt(variance) / self.nominal.hull.surge_mass

    def forget(self, place: slice) -> None:
        """Return some weights to zero and to their prior."""
        self.state[place] = 0.0
        self.covariance[place], self.covariance[:, place] = self.prior[place], self.prior[:, place]

    def adopt(self, measured: Array, variances: Array, forces: tuple[float, float]) -> None:
        """Take the motion from a measurement alone, and learn nothing from the difference."""
        self.values = times_vector(self.features, self.state)
        for _ in range(2):  # the features depend on the motion, and it on them
            self.state[_MOTION] = sensors.motion_from(self.values, measured, forces)
            self._place_features()
        slopes = sensors.sensitivity(self.values, self.motion, self.features)
        # The weights keep their covariance, and the motion becomes as uncertain as they make it.
        inverse = np.linalg.inv(slopes[:, :6])
        rows = np.zeros((q.MOTION_SIZE, len(self.state)))
        rows[:6, _MOTION.stop :] = -inverse @ slopes[:, _MOTION.stop :]
        move_covariance(self.covariance, rows)
        self.covariance[:6, :6] += inverse * variances @ inverse.T

    def coast(self, time: float) -> None:
        """Let the weights age until `time` without following the boat; `adopt` comes next."""
        elapsed, self.time = time - self.time, time
        if 0.0 < elapsed < math.inf:
            self.state[:] = aged(self.state, self.poles, elapsed)
            age_covariance(self.covariance, self.prior, self.poles, self.rates, elapsed)

    def predict(self, time: float, commands: CommandLog, wrench: Array) -> None:
        """Advance to `time` under the logged commands, and a further world `wrench`."""
        self._elapsed = elapsed = time - self.time
        count, before = math.ceil(elapsed / WEATHER_STEP), self._velocity()
        for k in range(count):
            _predict(
                self.plain,
                (self.state, self.covariance, self.prior, self.features),
                (self.poles, self.rates, self._motion_noise),
                commands.rows,
                wrench,
                self.time + k * elapsed / count,
                elapsed / count,
            )
            if not sum(map(abs, self.state[q.SURGE : q.YAW_RATE + 1].tolist())) < _ABSURD:
                raise DivergenceError("the model runs away; check vessel.* for a misplaced digit")
            self._place_features()
        if inertial := self.block(InertialTurn):
            inertial.accelerate(self._velocity() - before, elapsed)
            self.values = times_vector(self.features, self.state)
        self.time = time

    def innovation(self, measured: Array) -> tuple[Array, Array]:
        """Return what a measurement says beyond the state, and the state's part of its variance."""
        difference, self._slopes, doubt = innovation_of(
            measured, self.values, self.state, self.covariance, self.features
        )
        return difference, doubt

    def correct(self, innovation: Array, variances: Array) -> tuple[Correction, Array, float]:
        """Fuse the latest `innovation`; return also what is left of it, and its surprise."""
        estimate = self.state, self.covariance, self.features
        bounds = self._low, self._high, self._withheld
        change, factor, surprise = corrected(estimate, bounds, self._slopes, innovation, variances)
        if not math.isfinite(surprise):
            raise DivergenceError("its covariance is no longer positive definite")
        self._age += self._elapsed
        self.values = times_vector(self.features, self.state)
        left_over = innovation - times_vector(self._slopes, change)
        return Correction(change, factor, self._elapsed, self._age), left_over, surprise

    def adapt(self, correction: Correction) -> None:
        """Learn from the latest correction how much the weights vary."""
        excitation = self._excitation
        before = excitation.boat, excitation.current, excitation.water
        excitation.follow(self.state, correction.elapsed)
        if (excitation.boat, excitation.current, excitation.water) != before:
            self._withhold()
        self.current_deviation += excitation.current * (
            self._current_deviation() - self.current_deviation
        )
        self._trends.follow(correction, self.prior, self.covariance)
        if mapped := self.block(CurrentMap):
            mapped.age(correction.elapsed)

    def _current_deviation(self) -> float:
        """Return the current's standard deviation along the hull, which hardly feels it there."""
        yaw, features = self.state.item(q.YAW), self.features
        along = math.cos(yaw) * features[q.CURRENT_EAST] + math.sin(yaw) * features[q.CURRENT_NORTH]
        return math.sqrt(max(along @ self.covariance @ along, 0.0))

    def _withhold(self) -> None:
        self._withheld[self._of_boat] = 1.0 - self._excitation.boat
        self._withheld[self._fading] = 1.0 - self._excitation.current
        self.poles[self._fading] = -self._excitation.current * self.rates[self._fading]
        self._withheld[self._of_water] = 1.0 - self._excitation.water

    def _velocity(self) -> complex:
        yaw, u, v = self.state[q.YAW : q.YAW_RATE].tolist()
        return complex(u, v) * cmath.rect(1.0, yaw)

    def _place_features(self) -> None:
        for block in self._placing:
            block.place_features(self.state, self.covariance)
        self.values = times_vector(self.features, self.state)

    def _share_out(self, before: BlockFilter | None) -> None:
        """Give each block its views of the arrays, with anything that it held in `before`."""
        first = q.MOTION_SIZE
        old_places, new_places = [], []
        for block in self.blocks:
            at = slice(first, first := first + len(block.weights))
            share = Share(
                at,
                self.state[at],
                self.covariance[at, at],
                self.prior[at, at],
                self.poles[at],
                self.rates[at],
                self.features[:, at],
            )
            if before is not None and block in before.blocks:
                for new, old in zip(share[1:], block.share[1:], strict=True):
                    new[:] = old
                old_places += np.r_[block.share.place].tolist()
                new_places += np.r_[at].tolist()
            else:
                share.covariance[:] = share.prior[:] = block.prior()
            block.share = share
        if before is not None:
            old_covariance = before.covariance[np.ix_(old_places, old_places)]
            self.covariance[np.ix_(new_places, new_places)] = old_covariance


def _same(old: Block | None, new: Block) -> bool:
    return old is not None and old.weights == new.weights


@kernel
def values_after(
    state: Array, poles: ComplexArray, features: Array, wrench: Array, elapsed: float
) -> Array:
    """Return the quantities once the weights have aged, with a further world `wrench`."""
    values: Array = features @ aged(state, poles, elapsed)
    for axis in range(3):
        values[q.WAVE_EAST + axis] += wrench[axis]
    return values


@kernel
def _predict(
    plain: PlainNominal,
    estimate: tuple[Array, Array, Array, Array],
    process: tuple[ComplexArray, Array, Array],
    log: Array,
    wrench: Array,
    start: float,
    elapsed: float,
) -> None:
    """Advance the state and its covariance in place, with the weather of the interval's middle."""
    (state, covariance, prior, features), (poles, rates, motion_noise) = estimate, process
    nominal = named(plain)
    values = values_after(state, poles, features, wrench, 0.5 * elapsed)
    before = state[: q.MOTION_SIZE].copy()
    after, by_motion, by_values = linearize(nominal, values, before, log, start, elapsed)
    rows = product(by_values, features)
    turn_rows(rows.T, poles, -0.5 * elapsed)
    older = aged(state, poles, elapsed)
    for i in range(len(state)):
        state[i] = after[i] if i < q.MOTION_SIZE else older[i]
    for i in range(q.MOTION_SIZE):
        for j in range(q.MOTION_SIZE):
            rows[i, j] = by_motion[i, j]
    move_covariance(covariance, rows)
    age_covariance(covariance, prior, poles, rates, elapsed)
    for i in range(6):
        covariance[i, i] += elapsed * motion_noise[i]
    radius = math.sqrt(nominal.hull.yaw_inertia / nominal.hull.surge_mass)
    change = after - before
    squared = change[q.SURGE] ** 2 + change[q.SWAY] ** 2 + (radius * change[q.YAW_RATE]) ** 2
    for i, lever in ((q.SURGE, 1.0), (q.SWAY, 1.0), (q.YAW_RATE, radius)):
        covariance[i, i] += _MANOEUVRE_NOISE * squared / (elapsed * lever**2)
