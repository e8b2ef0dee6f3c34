"""Calls every kernel once at start-up, so that none is compiled or loaded while the boat drives."""

from __future__ import annotations

from functools import cache

import numpy as np

from asv_online_mpc.control.berth import clear_of
from asv_online_mpc.control.guidance import Guidance
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.mpc.linearization_path import drift_along
from asv_online_mpc.control.mpc.propellers import reversal_saving
from asv_online_mpc.core.state import NO_THRUST
from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.reference.fence import Circle, Fence
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated


@cache
def warm_up(group: str) -> None:
    """Run a scratch estimator, guidance and MPC beside a fence, on the dynamics of `group`."""
    settings, commands = updated(Settings(), {"mpc.group": group}), CommandLog()
    estimator, horizon = Estimator(settings), Horizon(settings)
    for sample in range(10):
        error = (0.0, 0.0, 0.0) if sample >= 2 else None
        estimator.observe(Measurement(0.1 * sample, np.zeros(6)), commands, error)
    estimator.residual()
    estimator.learned().wrench.sum()
    for time, east in ((0.95, 99.0), (0.96, 0.0)):  # to another tile of the map, and back
        estimator.observe(Measurement(time, np.array([east, 0, 0, 0, 0, 0])), commands, None)
    estimator.forget()
    guidance, law = Guidance(settings, horizon), Mpc(settings, horizon)
    guidance.follow(Trajectory.from_samples([0.0, 1.0], [0.0, 1.0], [0.0, 0.0]))
    law.set_fence(fence := Fence((Circle(0j, 1.0),)))
    clear_of(fence.edges, 0j, 1.0)
    reversal_saving(np.eye(2), np.zeros(2), np.zeros(2), 0, 2, 1.0)
    prediction = estimator.predict(1.0, commands)
    targets, _ = guidance.look_ahead(1.0, prediction.motion, law.predicted_path())
    law.command(prediction, targets, NO_THRUST)
    drift_along(np.zeros(2, complex), np.ones(1), 0j)
