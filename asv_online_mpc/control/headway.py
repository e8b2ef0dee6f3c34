"""Notices a boat that strains and makes no way, and finds out whether anything holds it."""

from __future__ import annotations

import cmath
import math

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.schedule import guidance_envelope
from asv_online_mpc.settings import Settings

_STRAINING, _RELAXED = 0.6, 0.4  # of full thrust, at which a complaint begins and ends
_TURNING = 0.1  # rad/s, far below the rate at which a free hull pivots
_SHORT = 0.5  # m from the target, within which the boat is not trying to get anywhere
_WAY, _PATIENCE = 1.5, 15.0  # a boat that strains must make good so many m in so many s
_SMOOTHING = 1.0  # s, of the throttle and the velocity
_EASING = 10.0  # s over which the trial takes the thrust to zero
_CARRIED = 0.25  # of the speed that the thrust would give: a boat that moves so fast is free
_REPEAT = 300.0  # s between trials, as each costs a free boat a few metres


class Headway:
    """A snagged boat and one that stems a current look alike, until the thrust is eased.

    The free one is then carried off, and gets its thrust back at once. The other stays put.
    """

    def __init__(self, settings: Settings) -> None:
        self.problem: tuple[Mode, str] | None = None  # once found, it stands
        self._free_for = 0.0  # s until the next trial may be made
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take new limits."""
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._top_speed = guidance_envelope(settings).top_speed
        self._period = 1.0 / settings.controller.rate

    def reset(self) -> None:
        """Note that the boat is not being driven."""
        self._throttle, self._force, self._velocity = 0.0, 0.0, 0j
        self._strained = self._made_good = 0.0  # s, and m from the worst since then
        self._short = 0.0  # m from the target, at the recent worst
        self._boat: complex | None = None

    @property
    def complaint(self) -> str:
        """Why the boat makes no way, as far as is known; empty while it does."""
        if self._strained <= _PATIENCE:
            return ""
        if self._free_for > 0.0:
            return "the wind or the current is as strong as the motors"
        return "easing the thrust, to see whether the boat is held fast"

    def check(
        self, thrust: Thrust, motion: Motion, target: complex, course: float, state: State | None
    ) -> Thrust:
        """Take a cycle's command, and return what to send in its place."""
        (low, high), (left, right), period = self._limits, thrust, self._period
        boat = complex(motion.east, motion.north)
        # Thrust to and fro is no strain, nor is a pivot as long as it turns the boat.
        push, gain = 0.5 * (left + right), period / _SMOOTHING
        if abs(motion.yaw_rate) < _TURNING:
            push = math.copysign(math.hypot(left, right) / math.sqrt(2.0), push)
        self._throttle += gain * (push / (high if push >= 0.0 else -low) - self._throttle)
        stride, self._boat = 0j if self._boat is None else boat - self._boat, boat
        self._free_for -= period
        distance, undecided = abs(target - boat), self._strained > 0.0 and self._free_for <= 0.0
        onward = target + cmath.rect(_SHORT, course) - boat  # so that keeping up with it counts
        self._made_good += (stride * onward.conjugate()).real / max(abs(onward), _SHORT)
        self._made_good = max(self._made_good, 0.0)
        # A boat that loses ground gets a new plan, whose target begins beside it.
        self._short = max(distance, self._short * (1.0 - period / _PATIENCE))
        trying = self._short > _SHORT or undecided
        easing = undecided and self._strained > _PATIENCE  # which may let the law ease off too
        straining = abs(self._throttle) >= (_RELAXED if self._strained > _PATIENCE else _STRAINING)
        if self._made_good > _WAY or not (easing or (trying and straining)):
            self._strained = self._made_good = 0.0
            return thrust

        self._strained += period
        if state is not None and math.isfinite(sum(velocity := state.linear_velocity[:2].tolist())):
            self._velocity += gain * (complex(*velocity) - self._velocity)
        if not easing:
            self._force += gain * (abs(push) - self._force)
            return thrust
        if abs(self._velocity) > _CARRIED * self._top_speed * math.sqrt(self._force / high):
            self._free_for = _REPEAT
            return thrust
        share = max(1.0 - (self._strained - _PATIENCE) / _EASING, 0.0)
        if not share:
            cause = "no way, with thrust or without; look for weed, a line, ground or dead motors"
            self.problem = Mode.SNAGGED, cause
        return Thrust(share * left, share * right)
