"""Calls a thruster dead when it is driven hard and gives next to nothing."""

from __future__ import annotations

import math

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.model.planar import Motion, PlanarModel
from asv_online_mpc.settings import Settings

_HARD = 0.6  # of its full thrust that way
_DEAD = 0.15  # of the other's thrust; with so little a boat cannot go straight at any useful speed
_SLOW = 0.8  # m/s, above which the flow past the hull can turn it as hard as a thruster
_STILL = 0.03  # rad/s; the stiffest hull turns several times faster on one motor
_SMOOTHING, _CONFIRMATION = 2.0, 6.0  # s


class DeadThruster:
    """One motor cannot steer a boat, so a dead one ends the run.

    While the commands vary, its learned gain shows it. A steady command cannot tell a gain from
    the weather, but then the hull's turn shows it.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.problem: tuple[Mode, str] | None = None  # once found, it stands
        self.reset()

    def reset(self) -> None:
        """Note that the boat is not being driven."""
        self._left = self._right = self._rate = 0.0  # N, N and rad/s, smoothed
        self._yaw: float | None = None
        self._dead_for = {"port": 0.0, "starboard": 0.0}

    def check(self, thrust: Thrust, motion: Motion, model: PlanarModel) -> None:
        """Take a cycle under thrust."""
        thrusters, period = self.settings.thrusters, 1.0 / self.settings.controller.rate
        turned = 0.0 if self._yaw is None else math.remainder(motion.yaw - self._yaw, math.tau)
        gain, self._yaw = period / _SMOOTHING, motion.yaw
        self._left += gain * (thrust.left - self._left)
        self._right += gain * (thrust.right - self._right)
        self._rate += gain * (turned / period - self._rate)
        slow = math.hypot(motion.surge, motion.sway) < _SLOW
        for side, own, other, turn, learned in (
            ("port", self._left, self._right, -self._rate, model.left_gain / model.right_gain),
            ("starboard", self._right, self._left, self._rate, model.right_gain / model.left_gain),
        ):
            hard = not _HARD * thrusters.min_force - 1e-9 <= own <= _HARD * thrusters.max_force
            unanswered = slow and turn < _STILL and other < _DEAD * own and own > 0.0
            dead = hard and (learned < _DEAD or unanswered)
            self._dead_for[side] = max(self._dead_for[side] + (period if dead else -period), 0.0)
            if self._dead_for[side] > _CONFIRMATION:
                cause = f"the {side} one does nothing; check both, and that the hull is free"
                if unanswered and other < -_DEAD * own:  # which would have turned it alone
                    cause = "neither turns the boat; check their power, and that the hull is free"
                self.problem = Mode.DEAD_THRUSTER, cause
