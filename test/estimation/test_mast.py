"""A reported point that is up a mast swings as the deck rolls, and the hull does not."""

import math

import numpy as np
import pytest
from closed_loop import Voyage, changed
from scipy.spatial.transform import Rotation

from asv_online_mpc import Thrust
from asv_online_mpc.control.odometry.projection import PlanarSample
from asv_online_mpc.control.odometry.response import ResponseCheck
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings import Settings
from asv_online_mpc.simulation.run import settled_rms

CHOP = {"waves.height": 0.12, "waves.period": 2.5, "waves.spectrum": "broadband"}
BREEZE = {"wind.speed": 3.0, "wind.law": "hull"}


def heeled(height, roll, rate=lambda _: 0.0):
    """Return what turns level odometry into that of a mast's top, given the roll at each time."""

    def tamper(state):
        level, lean = Rotation.from_quat(state.orientation), Rotation.from_euler("x", roll(state))
        turning = lean.inv().apply(state.angular_velocity + np.array([rate(state), 0.0, 0.0]))
        mast = np.array([0.0, 0.0, height])
        return changed(
            state,
            position=state.position + (level * lean).apply(mast),
            orientation=(level * lean).as_quat(),
            linear_velocity=lean.inv().apply(state.linear_velocity) + np.cross(turning, mast),
            angular_velocity=turning,
        )

    return tamper


def in_chop(height, told=None):
    """Yield a boat that holds station in each of three seas, as one can be kind or cruel."""
    for seed in range(3):
        conditions = {**CHOP, **BREEZE, "sensor.antenna_z": height, "seed": seed}
        yield Voyage(conditions, told, pattern("line", 0.0))


def holding(height):
    errors, efforts, learned = [], [], []
    for voyage in in_chop(height):
        efforts.append(np.mean(np.abs(voyage.sail(60.0)[1500:]) ** 1.5))
        errors.append(settled_rms(voyage.errors))
        learned.append(voyage.controller.learned())
    return np.mean(errors), np.mean(efforts), learned


def test_the_height_is_learned_in_chop_and_the_boat_holds_as_well_as_with_no_mast():
    (error, effort, learned), (plain_error, plain_effort, _) = holding(1.2), holding(0.0)
    for each in learned:
        assert each.calibration["calibration.antenna.z"] == pytest.approx(1.2, rel=1 / 3)
        assert not each.findings
    assert error < 1.2 * plain_error
    assert effort < 1.2 * plain_effort


def test_with_a_stated_height_the_swing_is_not_taken_for_a_push():
    def push(height, stated):
        told = {"estimator.calibrate": False, "calibration.antenna.z": stated}
        levels = []
        for voyage in in_chop(height, told):
            voyage.sail(30.0)
            for _ in range(30):
                voyage.sail(1.0)
                levels.append(voyage.controller._estimators.in_use._roughness)
        return np.mean(levels)

    plain = push(0.0, 0.0)
    assert push(1.2, 1.2) == pytest.approx(plain, rel=0.25)
    assert push(1.2, 0.0) > 1.5 * plain


def test_no_height_is_learned_beyond_what_the_boat_can_carry():
    voyage = Voyage(reference=pattern("line", 0.0))
    roll, rate = (
        (lambda s: 0.02 * math.sin(2.5 * s.time)),
        (lambda s: 0.05 * math.cos(2.5 * s.time)),
    )
    voyage.sail(20.0, heeled(4.0, roll, rate))
    assert 1.5 < voyage.controller.learned().calibration["calibration.antenna.z"] < 2.5


@pytest.mark.parametrize("tilt_shown", [True, False])
def test_a_swinging_mast_is_not_taken_for_a_boat_that_goes_sideways(tilt_shown):
    check, previous = ResponseCheck(Settings()), None
    for time in np.arange(0.0, 20.0, 0.1).tolist():
        swing = 0.45j * math.cos(3.0 * time)  # a metre up; the wind holds the boat back
        sample = PlanarSample(time, 0j, 0.0, swing, 0.0, swing, 1.0, 0j, tilt_shown * swing)
        check.note_thrust(time, Thrust(11.0, 11.0))
        check.update(previous or sample, previous := sample)
    assert ("sideways" in check.mistake) != tilt_shown


@pytest.mark.parametrize(("depth", "hull"), [(0.0, 0.15), (-1.5, 0.0), (-2.0, -0.05)])
def test_on_a_listing_boat_the_tracked_point_is_on_the_line_at_its_own_height(depth, hull):
    voyage = Voyage(overrides={"tracked_point.z": depth})
    voyage.sail(20.0, heeled(1.5, lambda _: 0.1))
    assert voyage.track[-1].imag == pytest.approx(hull, abs=0.015)
