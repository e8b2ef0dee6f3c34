"""Which order the boat follows, and from where. The boat is put in place, not simulated."""

from concurrent.futures import Future

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from asv_online_mpc import Controller, State, Trajectory
from asv_online_mpc.reference.route import Route
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.orders import Order, Source, order_from_poses, resumed


def at_rest(time, east):
    return State(time, [east, 0, 0], [0, 0, 0, 1], [0, 0, 0], [0, 0, 0])


def path(*east):
    return Order(Source.PATH, Route(np.array(east, complex)), content=str(east).encode())


class Rig:
    def __init__(self):
        self.controller, self.jobs = Controller.from_config(), []
        self.navigator = Navigator(self.controller, self.submit)

    def submit(self, job):
        self.jobs.append((job, Future()))
        return self.jobs[-1][1]

    def start(self, state):
        """Each plan takes a cycle, as on the node's planning thread."""
        while not self.navigator.get_under_way(state.time, state, "map"):
            job, future = self.jobs.pop()
            future.set_result(job())


def test_an_order_given_after_a_reset_is_not_overruled_by_the_old_one():
    rig = Rig()
    rig.navigator.give(path(0, 100))
    rig.start(at_rest(50.0, 0.0))
    rig.navigator.advance(80.0, at_rest(80.0, 30.0), "map")
    rig.navigator.interrupt(clock_reset=True)
    rig.navigator.give(path(0, -40))
    rig.start(at_rest(0.0, 0.0))
    assert rig.navigator.latest == path(0, -40)


def test_a_boat_that_drifted_back_along_a_long_leg_has_no_time_to_make_good():
    rig = Rig()
    rig.navigator.give(Order(Source.PATH, Trajectory.from_samples([0, 100], [0, 100], [0, 0])))
    rig.start(at_rest(1000.0, 0.0))
    rig.navigator.advance(1050.0, at_rest(1050.0, 50.0), "map")
    rig.navigator.interrupt()
    rig.start(at_rest(2000.0, 42.0))
    rig.controller.step(2000.0, at_rest(2000.0, 42.0))
    assert rig.controller.status.target[0] == pytest.approx(50.0, abs=0.5)
    assert rig.controller.status.seconds_behind < 0.5


@given(st.floats(-5.0, 35.0) | st.sampled_from([0.0, 10.0 - 1e-9, 10.0, 30.0]))
def test_a_resumed_trajectory_is_the_rest_of_the_same_one(reached):
    whole = Trajectory.from_samples([0, 10, 30], [0, 10, 10], [0, 0, 20], [0.0, 1.0, 2.0])
    rest, ahead = resumed(whole, reached, 1.8e9), np.linspace(0.0, 45.0, 90)
    assert rest.start_time >= 1.8e9
    assert np.abs(rest.positions(1.8e9 + ahead) - whole.positions(reached + ahead)).max() < 0.1
    assert rest.yaws[-1] == 2.0


@pytest.mark.parametrize("norm", [1e-200, -1.0, 3.0, 1e200])
def test_a_goals_heading_is_its_yaw_whatever_its_tilt_and_norm(norm):
    quaternion = norm * Rotation.from_euler("ZYX", [2.5, 0.3, -0.4]).as_quat()
    goal = order_from_poses(Source.GOAL, np.zeros(1), np.array([[1, 2, 0, *quaternion]]), [])
    assert goal.way.final_yaw == pytest.approx(2.5)
