"""A calibration is acted on, reported and saved only while it predicts better than the stated."""

import cmath
import math

import numpy as np
import pytest
from closed_loop import Voyage, changed
from scipy.spatial.transform import Rotation

from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.filter import DivergenceError
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.simulation.scenarios import SCENARIOS

NOISE = {k: v for k, v in SCENARIOS["survey"].changes.items() if not k.startswith("mismatch")}


def weaving(conditions=None, overrides=None):
    return Voyage({**NOISE, **(conditions or {})}, overrides, pattern("lawnmower", 0.9))


def from_the_stern(state):
    """Report a point that is 0.6 m aft."""
    shift = -0.6 * cmath.rect(1.0, Rotation.from_quat(state.orientation).as_euler("ZYX")[0])
    swing = np.cross(state.angular_velocity, (-0.6, 0.0, 0.0))
    position = state.position + np.array([shift.real, shift.imag, 0.0])
    return changed(state, position=position, linear_velocity=state.linear_velocity + swing)


@pytest.mark.parametrize("eighth", range(8))
def test_a_sound_boat_that_holds_in_gusts_gets_no_finding_and_no_lever_arm(eighth):
    wind = {"wind.speed": 7.0, "wind.gusts": 1.5, "wind.direction": 0.7 + eighth * math.pi / 4}
    law = {"wind.law": ("vrx", "hull")[eighth % 2], "seed": eighth}
    voyage = Voyage({**wind, **law}, reference=pattern("line", 0.0))
    for _ in range(8):
        voyage.sail(10.0)
        learned = voyage.controller.learned()
        assert not learned.findings
        assert abs(learned.calibration["calibration.antenna.y"]) < 0.2


def test_until_it_is_trusted_the_boat_is_steered_as_with_no_calibration():
    voyages = [weaving(overrides={"estimator.calibrate": on}) for on in (True, False)]
    assert np.array_equal(*(voyage.sail(20.0) for voyage in voyages))
    assert not voyages[0].controller.learned().calibrated


def test_it_is_taken_up_when_it_predicts_better_and_dropped_when_it_no_longer_does():
    voyage = weaving(overrides={"calibration.antenna.y": 0.02})
    voyage.sail(70.0, from_the_stern)
    learned = voyage.controller.learned()
    assert learned.calibrated
    assert learned.calibration["calibration.antenna.x"] == pytest.approx(-0.6, abs=0.15)
    assert [finding.name for finding in learned.findings] == ["antenna"]

    voyage.sail(40.0)
    learned = voyage.controller.learned()
    assert not learned.calibrated
    assert not learned.findings
    assert [learned.calibration[f"calibration.antenna.{axis}"] for axis in "xy"] == [0.0, 0.02]
    assert all(mode.driving for mode in voyage.modes)


def test_it_can_be_switched_off_and_on_under_way():
    voyage = weaving({"sensor.velocity_lag": 0.4})
    controller, in_use = voyage.controller, []
    for on in (True, False, True):
        controller.reconfigure(updated(controller.settings, {"estimator.calibrate": on}))
        voyage.sail(25.0)
        in_use.append(controller.learned().calibrated)
    assert in_use == [True, False, True]
    controller.reset_learning()
    assert not controller.learned().calibrated


def test_a_calibration_that_diverges_unused_does_not_stop_the_boat(monkeypatch):
    observe, failures = Estimator.observe, []

    def failing(self, measurement, *rest):
        if self.learned().calibrated and measurement.time > 2.0 and not failures:
            failures.append(measurement.time)
            raise DivergenceError("the model runs away")
        return observe(self, measurement, *rest)

    monkeypatch.setattr(Estimator, "observe", failing)
    voyage = weaving()
    voyage.sail(1.0)
    voyage.sail(4.0)
    assert failures
    assert all(mode.driving for mode in voyage.modes)
