"""The filter's stated variance matches its real error, and its own noise teaches it nothing."""

import math
import os

import numpy as np
import pytest
from closed_loop import Voyage
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from asv_online_mpc.estimation.filter import BlockFilter
from asv_online_mpc.estimation.sensors import sensitivity
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.simulation.scenarios import SCENARIOS

BOATS = int(os.environ.get("HONESTY_BOATS", "12"))
# What ArduPilot's EKF3 makes of a GPS with no RTK, and of a compass that is 8 degrees out.
EKF3 = {"sensor.rate": 25.0, "sensor.wander": 0.7, "sensor.velocity_drift": 0.03}
EKF3 |= {"sensor.inertial_time": 1.2, "sensor.yaw_bias": -0.14}


def estimate(voyage, **mixture):
    """Return the calibrating filter's mean and deviation of a sum of weights, trusted or not."""
    source = voyage.controller._estimators._calibrating._filter
    names = [weight.parameter.partition(".")[2].replace(".", "_") for weight in source.weights]
    row = np.array([mixture.get(name, 0.0) for name in names])
    assert np.count_nonzero(row) == len(mixture)
    return row @ source.state, math.sqrt(row @ source.covariance @ row)


def scores(seed):
    """Return each flaw's error in stated deviations, after a survey on a random boat."""
    scenario = SCENARIOS["random"]
    real = scenario.conditions(seed)
    voyage, sensor, boat = (
        Voyage(flatten(real), None, scenario.trajectory()),
        real.sensor,
        real.mismatch,
    )
    voyage.sail(scenario.duration)
    late = boat.extra_lag + boat.extra_delay + sensor.hidden_latency
    flaws = {
        "compass": ({"compass_offset": 1}, sensor.yaw_bias),
        "compass swing": ({"compass_cosine": 1}, sensor.yaw_cosine),
        "antenna ahead": ({"antenna_x": 1}, sensor.antenna_x),
        "antenna to port": ({"antenna_y": 1}, sensor.antenna_y),
        "velocity bias": ({"velocity_bias_y": 1}, sensor.sway_bias),
        "velocity lag": ({"velocity_smoothing": 1}, sensor.velocity_lag),
        "latency": ({"motors_extra_lag": 1, "motors_extra_delay": 1}, late),
        "thrusters": (
            {"motors_left_gain": 1, "motors_right_gain": -1},
            math.log(boat.left_gain / boat.right_gain),
        ),
        "drag centre": ({"hull_drag_center": 1}, -boat.drag_center),
    }
    found = {name: (*estimate(voyage, **mix), truth) for name, (mix, truth) in flaws.items()}
    return {name: (mean - truth, deviation) for name, (mean, deviation, truth) in found.items()}


def test_on_random_boats_each_error_is_of_the_size_that_is_stated():
    boats = [scores(seed) for seed in range(100, 100 + BOATS)]
    ratios = {}
    for name in boats[0]:
        errors, deviations = np.array([boat[name] for boat in boats]).T
        ratios[name] = math.sqrt(np.mean((errors / deviations) ** 2))
        print(f"{name}: error {math.sqrt(np.mean(errors**2)):.3f}, {ratios[name]:.1f} as stated")
    assert max(ratios.values()) < 7.0 / 3.0  # or a finding's size could be out by over a third
    assert min(ratios.values()) > 1.0 / 3.0


@pytest.mark.parametrize("seed", range(3))
def test_an_autopilots_coloured_errors_are_not_learned_as_flaws(seed):
    scenario = SCENARIOS["flawed"]
    voyage = Voyage({**EKF3, "wind.speed": 2.0, "seed": seed}, None, scenario.trajectory())
    voyage.sail(scenario.duration)
    assert estimate(voyage, compass_offset=1)[0] == pytest.approx(-0.14, rel=1 / 3)
    assert abs(estimate(voyage, antenna_x=1)[0]) < 0.1
    assert {finding.name for finding in voyage.controller.learned().findings} <= {"compass"}


@given(arrays(float, 6, elements=st.floats(-0.2, 0.2)))
@settings(deadline=None, max_examples=20)
def test_a_correction_leaves_what_is_reported_as_a_linear_filter_would(innovation):
    source, variances = BlockFilter(Settings()), np.full(6, 1e-4)
    source.adopt(np.array([3.0, -2.0, 1.0, 0.5, 0.8, 0.2]), np.full(6, 0.01), (5.0, 5.0))

    def spread():
        slopes = sensitivity(source.values, source.motion, source.features)
        return slopes @ source.covariance @ slopes.T

    before, expected = spread(), source.expected()
    gain = before @ np.linalg.inv(before + np.diag(variances))
    source.correct(source.innovation(expected + innovation)[0], variances)
    assert source.expected() == pytest.approx(expected + gain @ innovation, abs=0.02)
    assert spread() == pytest.approx(before - gain @ before, abs=5e-5)


def test_a_compass_that_is_realigned_under_way_is_followed():
    voyage = Voyage({"sensor.yaw_bias": 0.25}, reference=SCENARIOS["flawed"].trajectory())
    voyage.sail(60.0)
    assert estimate(voyage, compass_offset=1)[0] == pytest.approx(0.25, abs=0.05)
    odometer = voyage.simulator._odometer
    odometer._sensor = type(odometer._sensor)(rate=10.0)
    voyage.sail(10.0)
    assert estimate(voyage, compass_offset=1)[0] == pytest.approx(0.0, abs=0.05)
