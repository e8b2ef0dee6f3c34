import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc import InputError, State, Trajectory
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.reference.schedule import Schedule
from asv_online_mpc.settings import Settings

ENVELOPE = Envelope(Settings().vessel, Settings().thrusters, 1.0)
coordinates = st.floats(-50.0, 50.0)
trajectories = st.lists(
    st.tuples(st.floats(0.01, 20.0), coordinates, coordinates), min_size=1, max_size=12
).map(lambda rows: Trajectory.from_samples(np.cumsum(np.array(rows)[:, 0]), *np.array(rows).T[1:]))


@given(trajectories)
def test_it_passes_through_its_samples_and_keeps_near_the_lines_between(trajectory):
    assert trajectory.positions(trajectory.times) == pytest.approx(trajectory.points)
    times = np.linspace(trajectory.start_time - 5.0, trajectory.end_time + 5.0, 200)
    lines = np.interp(times, trajectory.times, trajectory.points)
    assert np.abs(trajectory.positions(times) - lines).max() <= 0.1


def test_samples_a_second_apart_still_make_a_circle():
    t = np.arange(20.0)
    circle = Trajectory.from_samples(t, 2.0 * np.cos(0.3 * t), 2.0 * np.sin(0.3 * t))
    assert np.abs(circle.positions(np.linspace(1.0, 18.0, 200))) == pytest.approx(2.0, abs=0.001)


@given(trajectories)
def test_a_schedule_never_asks_for_more_than_the_top_speed(trajectory):
    schedule = Schedule(trajectory, ENVELOPE, 2.0)
    moves = np.abs(np.diff(np.interp(schedule.times, trajectory.times, trajectory.points)))
    assert (moves <= ENVELOPE.top_speed * np.diff(schedule.quickest) + 1e-6).all()


def test_a_schedule_leaves_a_sailable_pattern_its_own_timing():
    schedule = Schedule(pattern("lawnmower"), ENVELOPE, 2.0)
    spare = np.diff(schedule.times) - np.diff(schedule.quickest)
    assert (spare[schedule.times[1:] < 127.0] > -1e-9).all()


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (([], [], []), "t is empty"),
        (([0, 1], [0], [0, 1]), "x has 1 samples, but t has 2"),
        (([0, 1, 1], [0] * 3, [0] * 3), "does not at sample 2"),
        (([0, 1], [0, 1], [0, math.inf]), "y is not finite at sample 1"),
        (([0, 1], [0, 1], [0, 1], [0, math.nan]), "yaw is not finite"),
        (([0, 1], [0, 1e300], [0, 1]), "beyond"),
        (([0, 1], ["a", "b"], [0, 1]), "x must hold numbers"),
        ((0.0, 0.0, 0.0), "flat sequence"),
        (([1.8e18, 1.9e18], [0, 1], [0, 0]), "must be in seconds"),
        (([0, 1e-310], [0, 1], [0, 0]), "must increase"),
    ],
)
def test_bad_samples_are_refused_with_the_cause(samples, message):
    with pytest.raises(InputError, match=message):
        Trajectory.from_samples(*samples)


def test_a_state_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="orientation takes 4 numbers"):
        State(0.0, [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0])
