"""The paper's own learner, and the baselines that it is compared with."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Gradient:
    """Algorithm 1 of the paper: `estimator.update: gradient`."""

    step: float = setting(1e-4, "Gradient step", "", (0.0, 0.1))


@dataclass(frozen=True)
class L1:
    """L1 adaptive estimation: `estimator.type: l1`."""

    bandwidth: float = setting(1.0, "Cut-off of the low-pass filter", "rad/s", (0.01, 50.0))


@dataclass(frozen=True)
class Pid:
    """The two-layer PID: `controller.type: pid`."""
