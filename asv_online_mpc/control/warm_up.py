"""Calls every kernel once at start-up, so that none is compiled or loaded while the boat drives."""

from __future__ import annotations

from functools import cache

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.state import NO_THRUST
from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.reference.fence import Circle, Fence
from asv_online_mpc.settings import Settings


@cache
def warm_up() -> None:
    """Run a scratch estimator and MPC beside a fence. Any setting may be switched on later."""
    settings, commands = Settings(), CommandLog()
    estimator, horizon = Estimator(settings), Horizon(settings)
    for sample in range(4):
        error = (0.0, 0.0, 0.0) if sample >= 2 else None
        estimator.observe(Measurement(0.1 * sample, np.zeros(6)), commands, error)
    estimator.learned().wrench.sum()
    law, here = Mpc(settings, horizon), np.zeros(horizon.steps + 1, dtype=complex)
    law.set_fence(Fence((Circle(0j, 1.0),)))
    law.command(
        estimator.predict(0.4, commands),
        Targets(np.full_like(here, 0.5), here, here, here.real.copy()),
        NO_THRUST,
    )
