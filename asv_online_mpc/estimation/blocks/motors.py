"""How late the thrust comes, and the small commands and restarts that give none."""

from __future__ import annotations

from collections.abc import Iterator

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, Weight, calibrated
from asv_online_mpc.settings import Settings

_LAG, _DELAY, _RESTART = 0.1, 0.1, 0.15  # s, likely
_DEAD_BAND = 0.025  # of full thrust
_LATE_WORTH_SAYING = 0.15  # s


class Motors(Block):
    """Odometry that is older than its stamp looks just like thrust that is late, and counts so."""

    def __init__(self, settings: Settings) -> None:
        on, thrusters = settings.estimator.calibrate, settings.thrusters
        lag = calibrated(settings, "motors.extra_lag", q.EXTRA_LAG, on * _LAG)
        delay = calibrated(settings, "motors.extra_delay", q.EXTRA_DELAY, on * _DELAY)
        super().__init__(
            [
                _at_least(lag, -thrusters.time_constant),
                _at_least(delay, -thrusters.delay),
                calibrated(settings, "motors.dead_band", q.DEAD_BAND, on * _DEAD_BAND),
                calibrated(settings, "motors.restart", q.RESTART, on * _RESTART),
            ]
        )

    def findings(self) -> Iterator[Finding]:
        """Give lag and delay as one: their sum is known long before either."""
        if (late := self.certain((1, 1, 0, 0), _LATE_WORTH_SAYING)) > 0.0:
            text = f"the boat answers {late:.2f} s later than set: slow motors or late odometry"
            yield Finding("latency", text)


def _at_least(weight: Weight, low: float) -> Weight:
    return weight._replace(start=max(weight.start, low), limits=(low, weight.limits[1]))
