"""The horizon's time grid, and what follows from it alone."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.settings import Settings


class Horizon:
    """Steps that start at one control cycle and grow, so that few of them see far."""

    def __init__(self, settings: Settings) -> None:
        self.steps = settings.mpc.steps
        self.durations: Array = np.array(settings.step_durations)
        self.knots: Array = np.append(0.0, np.cumsum(self.durations))  # s from the start
        # Takes values at the knots to their rates of change there.
        # Second-order ends: applied twice, first-order ones give half the true acceleration.
        identity = np.eye(self.steps + 1)
        self.derivative: Array = np.ascontiguousarray(
            np.gradient(identity, self.knots, axis=0, edge_order=2)
        )
