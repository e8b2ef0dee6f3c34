import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.reference.route import Route, plan_route, route_warnings
from asv_online_mpc.reference.schedule import Schedule
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated

SETTINGS = load_settings()
CUT, CLEARANCE = SETTINGS.reference.corner_cut, SETTINGS.reference.fence_clearance
ENVELOPE = Envelope(SETTINGS.vessel, SETTINGS.thrusters, SETTINGS.reference.thrust_share)
SQUARE = Polygon(np.array([0, 20, 20 + 20j, 20j]))
ISLAND = Circle(10 + 10j, 2.0, inclusion=False)
WALL = Polygon(np.array([9 - 1j, 11 - 1j, 11 + 21j, 9 + 21j]), inclusion=False)

coordinates = st.floats(-20.0, 20.0) | st.integers(-2, 2)
places = st.builds(complex, coordinates, coordinates)


def boat(at=0j, yaw=0.0, speed=0.0):
    return Motion(at.real, at.imag, yaw, speed, 0.0, 0.0)


def route(*points, **details):
    return Route(np.array(points, dtype=complex), **details)


def velocities(trajectory):
    return np.diff(trajectory.points) / np.diff(trajectory.times)


def lateness(trajectory):
    schedule = Schedule(trajectory, Envelope(SETTINGS.vessel, SETTINGS.thrusters, 0.9), 2.0)
    late = schedule.quickest - schedule.times
    return (late - np.minimum.accumulate(late)).max()


def distance_from(path, points):
    starts, chords = path[:-1], np.diff(path)
    offsets = points[:, None] - starts
    shares = (offsets * chords.conj()).real / np.maximum(np.abs(chords) ** 2, 1e-18)
    return np.abs(offsets - np.clip(shares, 0, 1) * chords).min(axis=1)


@given(st.lists(places, min_size=1, max_size=6), places, st.floats(-4, 4), st.floats(0, 2))
def test_any_route_from_any_start_begins_there_and_ends_at_rest(points, at, yaw, speed):
    trajectory = plan_route(route(*points), SETTINGS, boat(at, yaw, speed), start_time=1.7e9)
    assert trajectory.start_time == 1.7e9
    assert abs(trajectory.points[0] - at) <= 0.25 + 1e-9
    assert abs(trajectory.points[-1] - points[-1]) < 1e-6
    speeds = np.append(np.abs(velocities(trajectory)), 0.0)
    assert speeds.max() <= 1.2 * max(speed, SETTINGS.reference.cruise_speed)
    assert speeds[-2:].max() < 0.1


@given(st.lists(places, min_size=2, max_size=6), st.floats(0.3, 5.0))
def test_the_path_keeps_to_the_waypoints_and_the_controller_is_never_behind(points, cruise):
    points = np.array(points)
    trajectory = plan_route(Route(points), updated(SETTINGS, {"reference.cruise_speed": cruise}))
    between = trajectory.positions(np.linspace(0.0, trajectory.end_time, 3000))
    assert distance_from(points, between).max() <= CUT + 0.25
    assert distance_from(between, points).max() <= CUT + 0.5
    # The schedule samples curvature coarsely, so it can blur quick reversals into one slow bend.
    if np.abs(np.diff(points)).min() >= 1.0:
        assert lateness(trajectory) < 0.5


def test_the_controller_is_not_behind_on_a_short_leg_after_a_reversal():
    assert lateness(plan_route(route(0, 1j, 0.5j), SETTINGS)) < 0.5


def test_lines_are_straight_to_their_ends_and_turns_are_within_the_thrust():
    trajectory = plan_route(route(0, 50, 50 + 6j, 6j), SETTINGS)
    points = trajectory.positions(np.linspace(0.0, trajectory.end_time, 5000))
    lines = points[points.real < 49.0]
    assert np.minimum(np.abs(lines.imag), np.abs(lines.imag - 6.0)).max() < 1e-3
    assert np.abs(points - 50).min() == pytest.approx(CUT, abs=0.01)
    speeds, steps = np.abs(velocities(trajectory)), np.abs(np.diff(trajectory.points))
    assert speeds.max() == pytest.approx(SETTINGS.reference.cruise_speed)
    assert (speeds <= 1.02 * ENVELOPE.speed_limit(np.diff(trajectory.yaws) / steps)).all()


def test_speeds_and_holds_apply_where_they_are_given():
    asked = route(0, 30, 90, speeds=np.array([np.nan, 0.5, 15.0]), holds=np.array([0.0, 20.0, 0.0]))
    trajectory = plan_route(asked, SETTINGS)
    speeds, east = np.abs(velocities(trajectory)), trajectory.points.real
    assert speeds[east[1:] < 30].max() == pytest.approx(0.5)
    assert speeds.max() == pytest.approx(ENVELOPE.top_speed)
    assert np.ptp(trajectory.times[np.abs(east - 30) < 1e-9]) == pytest.approx(20.0, abs=0.4)
    assert "15 m/s" in route_warnings(asked, SETTINGS)[0]


def test_a_goal_where_the_boat_is_only_sets_the_heading():
    trajectory = plan_route(Route.through([3.1], [4.0], final_yaw=2.0), SETTINGS, boat(3 + 4j))
    assert trajectory.points.tolist() == [3.1 + 4j]
    assert trajectory.yaws.tolist() == [2.0]


def test_a_boat_turns_on_the_spot_to_a_goal_behind_it():
    trajectory = plan_route(Route.through([-3.0], [0.0], final_yaw=1.0), SETTINGS, boat())
    assert np.abs(trajectory.points.imag).max() < 1e-9
    under_way = np.flatnonzero(np.abs(velocities(trajectory)) > 0.05)
    assert_allclose(np.cos(trajectory.yaws[under_way]), -1.0)
    assert math.remainder(trajectory.yaws[-1] - 1.0, math.tau) == pytest.approx(0.0, abs=1e-9)


@pytest.mark.parametrize("count", [2, 40, 4000])
def test_a_boat_sailing_past_the_start_carries_on(count):
    line = Route(np.linspace(0.0, 40.0, count) + 0j)
    trajectory = plan_route(line, SETTINGS, boat(0.3 + 0j, speed=1.0))
    assert velocities(trajectory)[trajectory.times[:-1] < 20.0].real.min() > 0.99


def test_a_longer_line_takes_no_more_samples_and_is_as_steady():
    corner = 500_000 + 5_400_000j
    short, long = (
        plan_route(route(corner, corner + length * (0.6 + 0.8j)), SETTINGS, start_time=1.8e9)
        for length in (50, 50_000)
    )
    assert len(long.times) <= len(short.times) + 2
    times = np.linspace(long.start_time + 10.0, long.end_time - 10.0, 1000)
    assert_allclose(np.diff(long.positions(times)) / np.diff(times), 0.6 + 0.8j, atol=1e-5)


def test_a_boat_crossing_near_the_start_still_sails_the_whole_line():
    trajectory = plan_route(route(0, 40), SETTINGS, boat(-2j, math.pi / 2, speed=2.0))
    assert distance_from(trajectory.points, np.arange(1.0, 40.0) + 0j).max() < 0.01


@pytest.mark.parametrize(("noise", "count"), [(0.0, 20_000), (0.02, 1500), (0.1, 1500), (0.1, 150)])
def test_a_recorded_loop_is_sailed_once_at_about_the_cruise_speed(noise, count):
    centre, random = 500_000 + 5_400_000j, np.random.default_rng(1)
    angles = np.concatenate([np.zeros(50), np.linspace(0.0, math.tau, count)])
    scatter = noise * random.normal(size=(len(angles), 2)) @ [1, 1j]
    trajectory = plan_route(Route(centre + 20.0 * np.exp(1j * angles) + scatter), SETTINGS)
    assert np.abs(np.abs(trajectory.points - centre) - 20.0).max() < 0.005 + 3 * noise
    assert 1.0 < trajectory.end_time / (20.0 * math.tau) < 1.15


@pytest.mark.parametrize(
    ("line", "spacing"),
    [([-1, 0, 40, 41], 5.0), ([-0.5, 0, 40, 40.5], 0.5), ([0, 2, 4], 2.0), ([0, 2], 0.5)],
    ids=["turnarounds", "tight turnarounds", "grid", "tank"],
)
def test_a_survey_with_close_waypoints_is_not_smoothed_like_a_recorded_track(line, spacing):
    points = np.concatenate([np.array(line[:: (-1) ** n]) + 1j * n * spacing for n in range(10)])
    path = plan_route(Route(points), SETTINGS).points
    assert distance_from(path, points).max() < CUT + 0.01
    assert distance_from(points, path).max() < CUT
    assert not route_warnings(Route(points), SETTINGS)


def test_smoothing_is_warned_of():
    track = np.arange(500) + 0.1j * np.random.default_rng(1).normal(size=500)
    assert "recorded track" in route_warnings(Route(track), SETTINGS)[0]


def test_a_dense_path_keeps_its_corners():
    side = np.arange(0.0, 10.0, 0.05)
    trajectory = plan_route(Route(np.append(side, 10 + 1j * side)), SETTINGS)
    assert np.abs(trajectory.points - 10).min() < CUT


def test_a_timed_route_keeps_its_timing_after_the_lead_in():
    timed = route(10, 10 + 10j, 10 + 10j, 20j, times=np.array([100.0, 120.0, 125.0, 150.0]))
    for start, leads_in in ((None, False), (boat(10 + 0j), False), (boat(), True)):
        trajectory = plan_route(timed, SETTINGS, start, start_time=7.0)
        begins = trajectory.end_time - 50.0
        assert (begins > 17.0) if leads_in else (begins == 7.0)
        assert_allclose(trajectory.positions(begins + timed.times - 100.0), timed.points, atol=1e-9)


@pytest.mark.parametrize(
    ("asked", "start", "message"),
    [
        (route(5e5 + 5e6j), boat(), "same origin"),
        (route(0, 1e7), None, "km long"),
        (route(0, 1e3, speeds=np.full(2, 1e-4)), None, "hours"),
        (route(0, holds=np.array([np.inf])), None, "hours"),
        (route(0, 1, times=np.array([0.0, 1e9])), None, "hours"),
        (route(0, 1), boat(speed=math.nan), "not finite"),
        (route(5 + 5j, 25 + 5j, fence=Fence((SQUARE,))), None, "waypoint 2 is 5.0 m outside"),
        (route(5 + 10j, 15 + 10j, fence=Fence((SQUARE, WALL))), None, "waypoint 1 to 2 crosses"),
        (route(15 + 10j, fence=Fence((SQUARE, WALL))), boat(5 + 10j), "leaves no way"),
        (route(5 + 5j, fence=Fence((SQUARE,))), boat(-4 + 5j), "boat is outside"),
        (route(0, fence=Fence((Circle(0j, 0.2),))), None, "no room"),
    ],
)
def test_what_cannot_be_sailed_is_refused(asked, start, message):
    with pytest.raises(InputError, match=message):
        plan_route(asked, SETTINGS, start)


@pytest.mark.parametrize(("x", "y"), [([], []), ([1, 2], [1]), ([math.nan], [0]), ([1e300], [0])])
def test_bad_positions_make_no_route(x, y):
    with pytest.raises(InputError):
        Route.through(x, y)


def test_lines_that_end_on_the_fence_are_shortened_and_not_moved():
    asked = route(0.5 - 0.2j, 0.5 + 20j, 7 + 20j, 9 - 0.2j, fence=Fence((SQUARE,)))
    points = plan_route(asked, SETTINGS).points
    assert distance_from(asked.points, points[points.imag < 18.0]).max() < 1e-9
    assert asked.fence.clearance(points).min() >= CLEARANCE
    assert "4 of 4 waypoints" in route_warnings(asked, SETTINGS)[0]


def test_a_route_round_the_fence_itself_is_moved_inside():
    asked = Route(SQUARE.outline, fence=Fence((SQUARE,)))
    room = asked.fence.clearance(plan_route(asked, SETTINGS).points)
    assert CLEARANCE - 1e-3 < room.min() < room.max() < 3 * CLEARANCE


inside = st.builds(complex, st.floats(-1, 21), st.floats(-1, 21))


@settings(max_examples=100)
@given(st.lists(inside, min_size=1, max_size=4), inside, st.floats(-4, 4), st.floats(0, 2))
def test_no_plan_leaves_the_fence(points, at, yaw, speed):
    fence = Fence((SQUARE, ISLAND, Polygon(np.array([3 + 14j, 6 + 15j, 4 + 17j]), False)))
    try:
        trajectory = plan_route(route(*points, fence=fence), SETTINGS, boat(at, yaw, speed))
    except InputError as error:
        safe = "fence" in str(error)
    else:
        path = trajectory.positions(np.linspace(0.0, trajectory.end_time, 500))
        room = fence.clearance(path)  # from outside, it goes straight in and stays in
        safe = room.min() > min(room[0], 0.0) - 0.05 and room[(room > 0.1).argmax() :].min() > 0.0
    assert safe


@given(st.lists(st.floats(1.0, 15.0), min_size=3, max_size=12), places)
def test_a_polygon_encloses_what_it_winds_round(radii, point):
    star = Polygon(np.array(radii) * np.exp(1j * math.tau * np.arange(len(radii)) / len(radii)))
    if star.distance(np.array([point]))[0] > 1e-9:
        winding = np.angle((star.outline[1:] - point) / (star.outline[:-1] - point)).sum()
        assert Fence((star,)).contains(point.real, point.imag) == (winding > math.pi)


def test_nowhere_is_not_inside_a_fence():
    assert not Fence((ISLAND,)).contains(math.nan, 0.0)
