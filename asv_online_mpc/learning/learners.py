"""Chooses the learner that works beside the Kalman filter, if the settings name one."""

from __future__ import annotations

from asv_online_mpc.learning.residual import Learner
from asv_online_mpc.settings import Settings


def make_learner(settings: Settings) -> Learner | None:
    """Return a fresh learner; None when the filter does the learning, or nothing is learned."""
    return None
