"""The order of a task's goals, and when each is left."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.missions.tour import Pose, Tour, short_order

POINTS = st.complex_numbers(max_magnitude=200.0)
GOALS = [Pose(100j, 1.0), Pose(20j, 3.1), Pose(60j, -1.0)]


def length(start, goals):
    return sum(abs(b - a) for a, b in itertools.pairwise([start, *(g.point for g in goals)]))


@given(POINTS, st.lists(POINTS, min_size=1, max_size=6), st.randoms())
def test_no_other_order_is_shorter(start, points, random):
    goals = [Pose(point, index) for index, point in enumerate(points)]
    order = short_order(start, goals)
    assert sorted(order, key=lambda goal: goal.yaw) == goals
    assert length(start, order) <= length(start, random.sample(goals, len(goals))) + 1e-9


def test_the_nearest_goal_is_not_always_first():
    goals = [Pose(point, 0.0) for point in (1, -2, 10)]
    assert [goal.point for goal in short_order(0j, goals)] == [-2, 1, 10]


def test_many_goals_are_all_visited():
    goals = [Pose(complex(7 * index % 30), 0.0) for index in range(30)]
    assert [goal.point for goal in short_order(-1, goals)] == list(range(30))


def test_a_goal_is_left_once_its_heading_is_met_too_and_the_last_is_kept():
    tour = Tour(0j, GOALS, speed=2.0, allowed=300.0)
    assert tour.goal(Pose(20j, 2.0), 290.0) == GOALS[1]
    assert tour.goal(Pose(20j, 3.1 - math.tau), 285.0) == GOALS[2]
    assert tour.goal(GOALS[2], 250.0) == GOALS[0]
    assert tour.goal(GOALS[0], 200.0) == GOALS[0]


@pytest.mark.parametrize("allowed", [300.0, 100.0])
def test_a_pose_that_cannot_be_met_leaves_time_for_the_others(allowed):
    tour, boat, stays = Tour(0j, GOALS, speed=2.0, allowed=allowed), 0j, dict.fromkeys(GOALS, 0)
    for time_left in range(int(allowed), 0, -1):
        goal = tour.goal(Pose(boat, 0.0), time_left)
        way = goal.point - boat
        boat += way * min(1.0, 2.0 / (abs(way) or 1.0))
        stays[goal] += not way
    assert list(stays.values()) == pytest.approx([(allowed - 50.0) / 3] * 3, abs=3.0)


def test_a_late_boat_still_goes_to_its_goal():
    tour = Tour(0j, GOALS, speed=2.0, allowed=30.0)
    assert tour.goal(Pose(10j, 0.0), 5.0) == GOALS[1]
