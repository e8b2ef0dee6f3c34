"""References that are replaced while the boat sails them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from supervised_boat import RATE, SETTLING, Rig, request

from asv_online_mpc.supervision.requests import Outcome, Source, request_from_poses

CORNERS = np.interp(np.linspace(0, 3, 61), range(4), [0, 6, 6 + 3j, 3j])


def stream(rig, make, rate, seconds):
    for _ in range(round(seconds * rate)):
        rig.navigator.give(make())
        rig.sail(1 / rate)


@pytest.mark.parametrize(("rate", "goal"), [(1, 8j), (RATE, -8 + 0j)])
def test_a_path_replanned_from_the_boat_is_sailed_as_quickly_as_one_sent_once(rate, goal):
    rig = Rig()
    stream(rig, lambda: request(np.linspace(rig.position, goal, 40)), rate, 23.0)  # 22 s if once
    assert abs(rig.position - goal) < 0.15
    assert 0.9 < rig.top_speed < 1.15


@pytest.mark.parametrize(("rate", "wobble"), [(1, 0.05), (5, 0.001)])
def test_a_wobbling_path_is_sailed_once_and_to_its_corners(rate, wobble):
    rig, random = Rig(), np.random.default_rng(0)
    stream(rig, lambda: request(CORNERS + wobble * complex(*random.normal(size=2))), rate, 41.0)
    track = np.array(rig.track)
    assert np.abs(track[-3 * RATE :] - 3j).max() < 0.25
    assert np.abs(track[:, None] - CORNERS).min(axis=0).max() < 0.35


@pytest.mark.parametrize("speed", [0.05, 0.5])
def test_a_creeping_goal_is_followed(speed):
    rig = Rig(now=0.0)
    stream(rig, lambda: request([(3 + speed * rig.now) * 1j], source=Source.GOAL), 10, 24.0)
    assert abs(rig.position - (3 + speed * rig.now) * 1j) < 0.3 + 2 * speed


def test_a_goal_that_swings_round_turns_the_boat_without_a_jolt():
    rig = Rig()
    rig.navigator.give(request([40]))
    rig.sail(SETTLING)
    goals = iter(rig.position + 30 * np.exp(1j * np.linspace(0.0, 1.5, 100)))
    stream(rig, lambda: request([next(goals)], source=Source.GOAL), 10, 10.0)
    velocities = np.diff(rig.track[-10 * RATE :]) * RATE
    assert np.angle(velocities[-1]) > 1.0
    assert np.abs(velocities).min() > 0.7
    assert np.abs(np.diff(velocities)).max() * RATE < 0.6


def test_a_circuit_that_is_sent_again_on_its_second_lap_is_not_begun_again():
    rig, laps = Rig(), 2j - 2j * np.exp(1j * np.linspace(0.0, 4 * np.pi, 80))
    rig.navigator.give(request(laps))
    rig.sail(26.0)
    left = rig.navigator.progress().distance_left
    assert left < 12.0
    rig.navigator.give(request(laps + 0.1))
    rig.sail(0.5)
    assert rig.navigator.progress().distance_left < left


def test_a_path_sent_again_during_its_lead_in_is_not_joined_at_a_line_alongside():
    rig, lines = Rig(), np.array([20 + 0j, -5, -5 + 1j, 20 + 1j])
    rig.navigator.give(request(lines))
    rig.sail(3.0)
    rig.navigator.give(request(lines + 0.001))
    rig.sail(0.2)
    assert rig.navigator.progress().distance_left > 60.0


def test_a_reference_in_another_frame_is_refused_and_the_present_one_kept():
    rig, foreign = Rig(), request([0, 50j], frame="utm")
    rig.navigator.give(request([0, 50]))
    rig.sail(3.0)
    rig.navigator.give(foreign)
    assert rig.sail(1.0).all()
    assert "'utm', but the odometry is in 'map'; keeping" in rig.navigator.refusal
    assert rig.navigator.outcome(foreign) is Outcome.REFUSED


def test_an_actions_path_is_preempted_done_sailed_again_and_cancelled():
    rig = Rig()
    first, second = (request([0, end], source=Source.ACTION) for end in (50, 3))
    for path in (first, second):
        rig.navigator.give(path)
        rig.sail(1.0)
        assert rig.navigator.outcome(path) is Outcome.ACTIVE
    assert rig.navigator.outcome(first) is Outcome.PREEMPTED
    rig.sail(15.0, until="holding")
    assert rig.navigator.outcome(second) is Outcome.DONE
    assert rig.position == pytest.approx(3.0, abs=0.1)
    rig.navigator.give(second)
    rig.sail(8.5)
    assert rig.navigator.outcome(second) is Outcome.ACTIVE
    rig.navigator.withdraw()
    rig.sail(6.0)
    assert rig.navigator.outcome(second) is Outcome.CANCELLED
    assert (rig.state, rig.speed) == ("holding", pytest.approx(0.0, abs=0.05))
    assert 0.5 < rig.position.real < 2.8


def test_a_request_given_after_a_reset_is_not_overruled_by_the_old_one():
    rig = Rig(now=50.0)
    rig.navigator.give(request([0, 100]))
    rig.sail(SETTLING)
    rig.now = 0.0
    rig.put(0j)
    rig.navigator.give(request([0, -40]))
    rig.sail(SETTLING + 3.0)  # it turns round first
    assert rig.position.real < -1.0


@pytest.mark.parametrize("norm", [1e-200, -1.0, 3.0, 1e200])
def test_a_goals_heading_is_its_yaw_whatever_its_tilt_and_norm(norm):
    quaternion = norm * Rotation.from_euler("ZYX", [2.5, 0.3, -0.4]).as_quat()
    goal = request_from_poses(Source.GOAL, np.zeros(1), np.array([[1, 2, 0, *quaternion]]), [])
    assert goal.reference.final_yaw == pytest.approx(2.5)
