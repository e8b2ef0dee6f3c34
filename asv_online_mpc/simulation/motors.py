"""A simulated thruster, from the command that reaches it to the force that it gives."""

from __future__ import annotations

import math

from asv_online_mpc.settings.simulator import Mismatch
from asv_online_mpc.settings.vessel import Thrusters

_COASTING = 0.25  # s that an undriven propeller turns fast enough to be picked up without a restart


class Motor:
    """Limits, slew, dead band, restart, gain, fade and a first-order lag, in that order."""

    def __init__(self, thrusters: Thrusters, mismatch: Mismatch, gain: float, weed: float) -> None:
        self._limits = thrusters.min_force, thrusters.max_force
        self._mismatch, self._gain, self._weed = mismatch, gain, weed
        self._lag = thrusters.time_constant + mismatch.extra_lag
        self._slew = thrusters.max_force / mismatch.ramp_time if mismatch.ramp_time else math.inf
        self._command = self._throttle = self._force = 0.0  # N
        self._direction = 0.0  # in which it was last driven
        self._last_driven = self._ready = -math.inf  # s

    def command(self, force: float) -> None:
        """Take a command. NaN is zero, as in VRX."""
        low, high = self._limits
        self._command = 0.0 if math.isnan(force) else min(max(float(force), low), high)

    def gain(self, time: float) -> float:
        """Return the delivered over the commanded thrust, without inflow."""
        return self._gain * (1.0 - self._weed if time >= self._mismatch.weed_time else 1.0)

    def run(self, time: float, step: float, inflow: float) -> float:
        """Return the mean force over a step, moving ahead through the water at `inflow` m/s."""
        most = self._slew * step
        self._throttle = min(max(self._command, self._throttle - most), self._throttle + most)
        demand = self._demand(time, step, inflow)
        # The lag is solved exactly.
        kept = math.exp(-step / self._lag) if self._lag else 0.0
        gap = self._force - demand
        self._force = demand + kept * gap
        return demand + gap * (1.0 - kept) * self._lag / step

    def _demand(self, time: float, step: float, inflow: float) -> float:
        mismatch, throttle = self._mismatch, self._throttle
        if not throttle or abs(throttle) < mismatch.dead_band:
            return 0.0
        # A sensorless speed controller has to find the rotor before it can drive it.
        direction = math.copysign(1.0, throttle)
        if direction != self._direction or time - self._last_driven > _COASTING:
            self._ready = time + mismatch.restart_time
        self._direction, self._last_driven = direction, time + step
        running = 1.0 - min(max(self._ready - time, 0.0) / step, 1.0)  # share of this step
        unfaded = max(1.0 - mismatch.fade * max(direction * inflow, 0.0), 0.0)
        return throttle * running * self.gain(time) * unfaded
