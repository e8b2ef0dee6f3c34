"""The monitor on made-up odometry: what it passes on, and when it calls odometry frozen or late."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from asv_online_mpc import State, Thrust
from asv_online_mpc.control.odometry import OdometryMonitor
from asv_online_mpc.control.odometry.projection import project
from asv_online_mpc.control.status import Mode
from asv_online_mpc.settings import Settings

TIMEOUT = 0.4
triples = st.lists(st.floats(-3, 3), min_size=3, max_size=3)


def planar(time, position=0j, yaw=0.0, twist=0j, yaw_rate=0.0, **variances):
    quaternion = [0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]
    position, linear = [position.real, position.imag, 0], [twist.real, twist.imag, 0]
    return State(time, position, quaternion, linear, [0, 0, yaw_rate], **variances)


def problems(sense, seconds, rate=10.0, thrust=(0.0, 0.0)):
    """Return the time and the problem of each cycle that has one."""
    monitor, found = OdometryMonitor(Settings()), []
    for cycle in range(round(50 * seconds)):
        now = cycle / 50
        if cycle % round(50 / rate) == 0:
            state = sense(now)
        monitor.admit(now, state, TIMEOUT)
        if problem := monitor.problem(now, TIMEOUT):
            found.append((now, *problem))
        monitor.note_thrust(now, Thrust(*thrust))
    return found


@given(triples, triples, triples, st.sampled_from([1.0, -1.0, 1.04]))
def test_the_projection_agrees_with_scipy(rotation_vector, linear, angular, scale):
    rotation = Rotation.from_rotvec(rotation_vector)
    sample = project(State(0.0, [1, 2, 3], scale * rotation.as_quat(), linear, angular))
    matrix = rotation.as_matrix()
    assert sample.velocity == pytest.approx(complex(*rotation.apply(linear)[:2]), abs=1e-9)
    assert sample.yaw_rate == pytest.approx(rotation.apply(angular)[2], abs=1e-9)
    assert sample.upright == pytest.approx(matrix[2, 2], abs=1e-9)
    bow = complex(*matrix[:2, 0])
    assert cmath.rect(abs(bow), sample.yaw) == pytest.approx(bow, abs=1e-9)


@given(st.lists(st.lists(st.floats(), min_size=13, max_size=13), max_size=4))
def test_no_numbers_make_it_raise(rows):
    monitor = OdometryMonitor(Settings())
    for k, row in enumerate(rows):
        for half, quaternion in ((0.0, row[3:7]), (0.05, [0, 0, 0, 1])):
            state = State(
                0.1 * k + half, row[:3], quaternion, row[7:10], row[10:], row[:6], row[7:]
            )
            measurement = monitor.admit(state.time, state, TIMEOUT)
            assert measurement is None or np.isfinite([*measurement[1], *measurement[2]]).all()


def test_variances_are_turned_into_the_world_frame_and_nonsense_counts_as_none():
    def passed(yaw, **variances):
        return OdometryMonitor(Settings()).admit(0, planar(0, yaw=yaw, **variances), 1).variances

    stated = {"pose_variances": [1, 2, 9, 9, 9, 3], "twist_variances": [4, 5, 9, 9, 9, 6]}
    assert passed(math.pi / 2, **stated) == pytest.approx([1, 2, 3, 5, 4, 6])
    nonsense = {
        "pose_variances": [-1, math.nan, 0, 0, 0, 1e9],
        "twist_variances": [4, -1] + [0] * 4,
    }
    assert not passed(0.3, **nonsense).any()
    assert passed(0.0) is None


def test_a_missing_yaw_rate_comes_from_the_headings():
    monitor = OdometryMonitor(Settings())
    monitor.admit(0.0, planar(0.0, yaw=3.0), TIMEOUT)
    assert monitor.admit(1.0, planar(1.0, yaw=3.3), TIMEOUT).values[5] == pytest.approx(0.3)


@pytest.mark.parametrize("step", [0.01, 0.1])
@pytest.mark.parametrize("speed", [0.0, 0.1, 1.0])
@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_rounded_position_is_not_frozen(step, speed, noise):
    rng = np.random.default_rng(0)

    def sense(t):
        position = complex(*np.round(np.array([0.8, 0.6]) * speed * t / step)) * step
        error = noise * complex(*rng.normal(1.0, size=2))  # biased too
        return planar(t, position, math.atan2(0.6, 0.8) + error.real / 4, speed + error)

    assert not problems(sense, 20.0, rate=50.0, thrust=(8, 8) if noise else (0, 0))


def jitter(t):
    return 0.01 * cmath.rect(1.0, 1e3 * t)


@pytest.mark.parametrize(
    ("sense", "within"),
    [
        (lambda t: planar(t), 2.5),
        (lambda t: planar(t, jitter(t), 0.0, jitter(t)), 2.5),
        (lambda t: planar(t, jitter(t), 0.0, jitter(t), 0.5 + jitter(t).real), 0.5),
    ],
    ids=["all of it", "the heading and its rate", "the heading alone"],
)
def test_odometry_that_freezes_in_a_turn_on_the_spot_is_noticed_for_good(sense, within):
    found = problems(sense, 5.0, thrust=(-26, 26))
    assert found[0][0] < within
    assert len(found) == 250 - round(50 * found[0][0])
    assert {(mode, "heading" in text) for _, mode, text in found} == {(Mode.FROZEN_ODOMETRY, True)}


@pytest.mark.parametrize("rate", [1.0, 2.0])
def test_slow_odometry_is_not_stale_until_a_sample_is_late(rate):
    def sense(t):
        t = min(t, 6.0)
        return planar(t, t + 0j, 0.0, 1 + 0j)

    late = [now for now, _, _ in problems(sense, 8.0, rate) if now > 1 / rate]
    assert late[0] == pytest.approx(6.0 + 1 / rate + 0.3, abs=0.03)


def test_odometry_that_is_too_slow_stops_the_boat_steadily_and_says_so():
    found = problems(lambda t: planar(t, t + 0j, 0.0, 1 + 0j), 10.0, rate=0.5)
    assert len([now for now, _, _ in found if now >= 4.0]) == 300
    assert "0.5 Hz; publish it at 1 Hz" in found[-1][2]


def test_position_jumps_and_a_compass_error_are_no_mistake():
    def sense(t):
        return planar(t, t + 3j * (t // 2 % 2), 0.75, 1 + 0j)  # a velocity log, and a bad compass

    assert not problems(sense, 20.0)


def test_a_fix_that_slides_away_pauses_the_boat_and_a_second_one_stops_it():
    def sense(t):
        slid = np.interp(t, [2, 4, 8, 10], [0, 4, 4, 8])
        return planar(t, complex(0.5 * t, slid), 0.0, 0.5 + jitter(t))

    found = problems(sense, 12.0)
    assert found[0][1] is Mode.INVALID_ODOMETRY
    assert not [now for now, _, _ in found if 4.5 < now < 8.0]
    assert found[-1][:2] == (11.98, Mode.INCONSISTENT_ODOMETRY)
