"""The way through a task's poses."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from supervised_boat import Rig, request

from asv_online_mpc.missions.tour import Pose, tour

POINTS = st.complex_numbers(max_magnitude=200.0)
POSES = st.builds(Pose, POINTS, st.floats(-math.pi, math.pi))


def length(points):
    return np.abs(np.diff(points)).sum()


@given(POINTS, st.lists(POSES, min_size=1, max_size=5), st.randoms())
def test_each_pose_is_crossed_on_its_heading_and_no_other_order_is_shorter(start, poses, random):
    way = tour(start, poses)
    runs = way[1:].reshape(-1, 3).tolist()
    assert (way[0], len(runs)) == (start, len(poses))
    for point, yaw in poses:
        legs = [np.diff(run) for run in runs if run[1] == point]
        assert any(np.allclose(leg / abs(leg), cmath.rect(1.0, yaw)) for leg in legs)
    random.shuffle(runs)
    assert length(way) <= length(np.append(start, runs)) + 1e-9


def test_the_nearest_pose_is_not_always_first():
    poses = [Pose(point, math.pi / 2) for point in (100, -200, 1000)]
    assert tour(0j, poses)[2::3].tolist() == [-200, 100, 1000]


def test_many_poses_are_all_visited():
    poses = [Pose(100.0 * (7 * index % 30), 0.0) for index in range(30)]
    assert tour(-100, poses)[2::3].tolist() == list(range(0, 3000, 100))


def test_a_boat_in_wind_meets_each_pose_as_vrx_scores_it():
    poses = [Pose(25 + 5j, -2.0), Pose(12 + 3j, 0.5)]
    overrides = {"reference.cruise_speed": 1.6, "reference.corner_cut": 2.0}
    rig = Rig(overrides=overrides, weather={"wind.speed": 5.0, "wind.law": "hull"})
    rig.navigator.give(request(tour(0j, poses)))
    errors = []
    while rig.state != "holding" and len(errors) < 2000:
        rig.sail(0.05)
        z, w = rig.simulator.truth().orientation[2:]
        turns = [abs(math.remainder(2 * math.atan2(z, w) - yaw, math.tau)) for _, yaw in poses]
        errors.append(np.abs([rig.position - point for point, _ in poses]) + turns)
    assert np.min(errors, axis=0) == pytest.approx([0.0, 0.0], abs=0.2)
