import math

import numpy as np
import pytest
from closed_loop import Voyage

from asv_online_mpc import Trajectory
from asv_online_mpc.control.status import Mode
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.simulation.run import settled_rms
from asv_online_mpc.simulation.scenarios import SCENARIOS

REALITY = SCENARIOS["survey"].changes


@pytest.mark.parametrize(
    ("config", "speed", "conditions"),
    [
        ("blueboat", 0.6, {"current.speed": 0.6, "current.direction": 1.9}),
        ("blueboat", 0.0, {"start.north": 0.8}),
        ("blueboat", 1.0, {"start.east": -9.0, "start.north": 12.0, "start.yaw": 2.2}),
        ("wamv", 1.5, {"wind.speed": 7.0}),
    ],
    ids=["river", "hold", "far and facing away", "wamv"],
)
def test_an_imperfect_boat_tracks_to_centimetres(config, speed, conditions):
    voyage = Voyage({**REALITY, **conditions}, reference=pattern("zigzag", speed), config=config)
    voyage.sail(25.0)
    thrusts = voyage.sail(15.0)
    assert settled_rms(voyage.errors) < 0.06
    chatter = settled_rms(np.diff(thrusts, axis=0))
    assert chatter < 0.02 * voyage.controller.settings.thrusters.max_force


def test_a_steady_wind_leaves_no_standing_error():
    voyage = Voyage({"wind.speed": 3.0})
    voyage.sail(24.0)
    assert settled_rms(voyage.errors) < 0.003


def test_a_reference_too_quick_to_sail_is_followed_late_and_its_end_held():
    corner = Trajectory.from_samples([0.0, 2.0, 4.0], [0.0, 12.0, 12.0], [0.0, 0.0, 12.0])
    voyage = Voyage({"current.speed": 0.3, "current.direction": math.pi}, reference=corner)
    voyage.sail(25.0)
    east, north = voyage.track.real, voyage.track.imag
    assert np.minimum(np.abs(north), np.abs(east - 12.0)).max() < 0.4
    assert np.abs(voyage.track - 12.0).min() < 0.5
    assert north.max() < 12.3
    assert Mode.BEHIND in voyage.modes
    assert voyage.modes[-1] is Mode.HOLDING
    assert voyage.errors[-1] < 0.05


def slams(thrusts):
    """Count the commands that leap one way and at once back. Stops and starts make a few."""
    changes = np.diff(thrusts, axis=0)
    before, after = changes[:-1], changes[1:]
    return np.sum((before * after < 0.0) & (np.minimum(abs(before), abs(after)) > 5.0))


@pytest.mark.parametrize("yaw", [2.0, -2.6, math.pi])
def test_turning_about_does_not_slam_the_thrusters_to_and_fro(yaw):
    assert slams(Voyage({**REALITY, "start.yaw": yaw}).sail(4.0)) < 8


def test_nor_does_a_path_that_doubles_back():
    there_and_back = Trajectory.from_samples([0, 10, 20], [0, 5, 0], [0, 0, 0])
    voyage = Voyage({"wind.speed": 3.0}, reference=there_and_back)
    assert slams(voyage.sail(18.0)) < 8
    assert voyage.errors[-1] < 0.1


def test_a_boat_far_weaker_than_its_model_falls_behind_on_the_path():
    weak = {"mismatch.left_gain": 0.4, "mismatch.right_gain": 0.4}
    turns = np.linspace(0.0, math.tau, 200)
    circle = 10j - 10j * np.exp(1j * turns)
    voyage = Voyage(weak, reference=Trajectory.from_samples(5 * turns, circle.real, circle.imag))
    voyage.sail(16.0)
    assert voyage.modes[-1] is Mode.BEHIND
    assert voyage.track[-1].imag > 5.0
    assert settled_rms(np.abs(voyage.track - 10j) - 10.0) < 0.25


def test_a_goal_abeam_is_reached_in_a_dead_calm_and_its_heading_taken():
    voyage = Voyage(reference=Trajectory.from_samples([0.0], [0.0], [1.0], [0.5]))
    voyage.sail(25.0)
    assert voyage.errors[-1] < 0.06  # the motors rest within a few centimetres
    assert abs(voyage.controller.status.error.heading) < 0.15


def test_the_boat_waits_for_a_reference_that_has_not_begun():
    voyage = Voyage(reference=pattern("line", 0.5, start_time=9.0))
    voyage.sail(14.0)
    assert np.abs(voyage.track[:400]).max() < 0.03
    assert voyage.errors[-1] < 0.02


def test_a_boat_that_comes_late_to_a_path_does_not_cut_across_to_catch_it():
    round_a_pier = Trajectory.from_samples([-45, -25, -15, 5], [0, 20, 20, 0], [0, 0, 10, 10])
    voyage = Voyage(reference=round_a_pier)
    voyage.sail(6.0)
    assert np.abs(voyage.track.imag).max() < 0.1
    assert voyage.track[-1].real > 6.0
    assert voyage.modes[-1] is Mode.BEHIND
