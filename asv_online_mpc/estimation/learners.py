"""Chooses the learner that works beside the Kalman filter, if the settings name one."""

from __future__ import annotations

from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.gradient import GradientLearner
from asv_online_mpc.estimation.l1 import L1Learner
from asv_online_mpc.estimation.residual import Learner
from asv_online_mpc.settings import Settings


def make_learner(settings: Settings, features: FeatureMap) -> Learner | None:
    """Return a fresh learner; None when the filter does the learning, or nothing is learned."""
    if settings.estimator.type == "l1":
        return L1Learner(settings)
    if settings.estimator.type == "fourier" and settings.estimator.update == "gradient":
        return GradientLearner(settings, features)
    return None
