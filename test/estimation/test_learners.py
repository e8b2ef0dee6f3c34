"""Algorithm 1 and the L1 estimator, fed residuals directly."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asv_online_mpc.estimation.extraction import random_features
from asv_online_mpc.estimation.feature_file import shipped_features
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.gradient import GradientLearner
from asv_online_mpc.estimation.l1 import L1Learner
from asv_online_mpc.estimation.learners import make_learner
from asv_online_mpc.estimation.residual import VARIABLES, ResidualSample
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import specs, updated

WIND = np.array([-2.0, 4.0, 0.5])
GRADIENT, L1 = {"estimator.update": "gradient"}, {"estimator.type": "l1"}
DURATIONS = st.floats(1e-3, 0.6)  # all that the estimator passes on


def at(time):
    return np.array([0.0, 0.0, 0.0, 0.5, 0.0, 0.0, time])


def feed(learner, wrench, seconds, period=0.02):
    """Return the forecast at the end. The modelled part is there to be taken off."""
    modelled = np.array([30.0, -7.0, 2.0])
    for time in period * np.arange(1, round(seconds / period) + 1):
        learner.learn(ResidualSample(at(time), period, modelled + wrench(time), modelled))
    return learner.forecast(at(seconds)[None])[0]


def gradient_settings(**values):
    return updated(Settings(), {f"estimator.gradient.{k}": v for k, v in values.items()})


def allowed(name):
    return st.floats(*specs(Settings())[name].limits)


def test_each_step_is_down_the_gradient_of_the_papers_loss():
    generator, features = np.random.default_rng(0), random_features(0)
    step, regularizer, length = 1e-3, 0.7, 3
    learner = GradientLearner(
        gradient_settings(step=step, regularizer=regularizer, buffer=0.02 * length), features
    )
    variables, residuals = generator.normal(size=(6, 7)), generator.normal(size=(6, 3))

    def loss(weights, newest):
        predicted = np.vstack([np.zeros(3), features(variables) @ weights])
        terms = [
            np.sum((residuals[j] - predicted[j + 1]) ** 2)
            + regularizer * np.sum((predicted[j + 1] - predicted[j]) ** 2)
            for j in range(max(0, newest - length + 1), newest + 1)
        ]
        return np.mean(terms)

    weights, nudges = np.zeros((30, 3)), np.eye(90).reshape(90, 30, 3)
    for k in range(6):
        slopes = [(loss(weights + nudge, k) - loss(weights - nudge, k)) / 2 for nudge in nudges]
        weights = weights - step * np.reshape(slopes, (30, 3))
        learner.learn(ResidualSample(variables[k], 0.02, residuals[k], np.zeros(3)))
    assert learner.forecast(variables) == pytest.approx(features(variables) @ weights, abs=1e-10)


def test_a_wave_at_a_features_frequency_is_predicted_along_the_horizon():
    time = np.array([VARIABLES.index("time")])
    learner = GradientLearner(
        gradient_settings(step=0.01), FeatureMap(time, np.array([2.0]), np.eye(2))
    )
    feed(learner, lambda t: WIND * math.sin(2.0 * t + 1.0), 30.0, period=0.1)
    times = 30.0 + np.linspace(0.0, 3.0, 7)
    forecast = learner.forecast(np.array([at(t) for t in times]))
    assert forecast == pytest.approx(np.outer(np.sin(2.0 * times + 1.0), WIND), abs=0.02)


@pytest.mark.parametrize("kind", [GRADIENT, L1])
def test_a_steady_wind_is_learned_as_fast_at_any_odometry_rate(kind):
    def learned(seconds, period):
        return feed(
            make_learner(updated(Settings(), kind), shipped_features()),
            lambda _: WIND,
            seconds,
            period,
        )

    assert learned(2.0, 0.1) == pytest.approx(learned(2.0, 0.01), rel=0.06)
    assert learned(40.0, 0.1) == pytest.approx(WIND, rel=0.1)


@settings(max_examples=40)
@given(
    allowed("estimator.gradient.step"),
    allowed("estimator.gradient.regularizer"),
    allowed("estimator.gradient.buffer"),
    DURATIONS,
)
def test_no_allowed_gradient_setting_diverges(step, regularizer, buffer, duration):
    generator, features = np.random.default_rng(1), random_features(1)
    chosen = gradient_settings(step=step, regularizer=regularizer, buffer=buffer)
    learner = GradientLearner(chosen, features)
    for variables in generator.normal(size=(80, 7)):
        learner.learn(ResidualSample(variables, duration, generator.uniform(-1, 1, 3), np.zeros(3)))
    assert np.abs(learner.forecast(generator.normal(size=(20, 7)))).max() < 10.0


@settings(max_examples=40)
@given(allowed("estimator.l1.adaptation"), allowed("estimator.l1.bandwidth"), DURATIONS)
def test_no_allowed_l1_setting_overshoots(adaptation, bandwidth, duration):
    rates = {"estimator.l1.adaptation": adaptation, "estimator.l1.bandwidth": bandwidth}
    learner, share = L1Learner(updated(Settings(), rates)), 0.0
    for _ in range(40):
        before, share = share, feed(learner, lambda _: WIND, duration, duration)[1] / WIND[1]
        assert before - 1e-9 <= share <= 1.0 + 1e-9
    assert share > 0.0


def test_fast_l1_adaptation_leaves_the_low_pass_filter():
    rates = {"estimator.l1.adaptation": 200.0, "estimator.l1.bandwidth": 0.5}
    learned = feed(L1Learner(updated(Settings(), rates)), lambda _: WIND, 2.0)
    assert learned == pytest.approx((1.0 - math.exp(-1.0)) * WIND, rel=0.01)


def test_l1_believes_no_more_than_twice_full_thrust():
    learned = feed(L1Learner(Settings()), lambda _: 1e6 * WIND, 20.0, period=0.1)
    assert learned[:2] == pytest.approx([-200.0, 200.0], rel=0.01)


@pytest.mark.parametrize(
    ("kind", "change"),
    [(GRADIENT, {"estimator.gradient.buffer": 0.1}), (L1, {"estimator.l1.bandwidth": 5.0})],
)
def test_new_settings_keep_what_was_learned(kind, change):
    learner = make_learner(updated(Settings(), kind), shipped_features())
    before = feed(learner, lambda _: WIND, 3.0)
    learner.reconfigure(updated(Settings(), kind | change))
    assert np.array_equal(learner.forecast(at(3.0)[None])[0], before)
    assert before[1] > 1.0
