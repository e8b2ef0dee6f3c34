"""The bias and the smoothing of the reported twist."""

from __future__ import annotations

from collections.abc import Iterator

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, calibrated
from asv_online_mpc.settings import Settings

_BIAS, _BIAS_MEMORY = 0.03, 600.0  # m/s, s: a navigation filter's bias is not the hull's for good
_SMOOTHING, _RATE_SMOOTHING = 0.2, 0.05  # s
_BIAS_WORTH_SAYING, _LAG_WORTH_SAYING = 0.03, 0.13  # m/s, s


class Velocity(Block):
    """Both show as a twist that does not add up to the pose."""

    def __init__(self, settings: Settings) -> None:
        on = settings.estimator.calibrate
        super().__init__(
            [
                calibrated(settings, "velocity.bias_x", q.BIAS_X, on * _BIAS, _BIAS_MEMORY),
                calibrated(settings, "velocity.bias_y", q.BIAS_Y, on * _BIAS, _BIAS_MEMORY),
                calibrated(settings, "velocity.smoothing", q.SMOOTHING, on * _SMOOTHING),
                calibrated(
                    settings,
                    "velocity.yaw_rate_smoothing",
                    q.YAW_RATE_SMOOTHING,
                    on * _RATE_SMOOTHING,
                ),
            ]
        )

    def findings(self) -> Iterator[Finding]:
        """Say which of them is there."""
        if bias := self.certain((1, 0, 0, 0), _BIAS_WORTH_SAYING):
            side = "high" if bias > 0.0 else "low"
            yield Finding("speed", f"the reported speed reads {abs(bias):.2f} m/s {side}")
        if bias := self.certain((0, 1, 0, 0), _BIAS_WORTH_SAYING):
            side = "port" if bias > 0.0 else "starboard"
            yield Finding("leeway", f"the reported velocity errs by {abs(bias):.2f} m/s to {side}")
        if lag := self.certain((0, 0, 1, 0), _LAG_WORTH_SAYING):
            yield Finding("velocity lag", f"the reported velocity lags by {lag:.2f} s")
        if lag := self.certain((0, 0, 0, 1), _LAG_WORTH_SAYING):
            yield Finding("yaw rate lag", f"the reported turn rate lags by {lag:.2f} s")
