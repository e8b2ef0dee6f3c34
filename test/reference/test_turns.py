"""Turns beyond the lines' ends, as planned and as sailed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from supervised_boat import Rig, mission, request

from asv_online_mpc import InputError
from asv_online_mpc.reference.fence import Circle, Fence
from asv_online_mpc.reference.lines import find_lines
from asv_online_mpc.reference.planner import plan_passage
from asv_online_mpc.reference.route import Route, plan_route, prepare_route, route_warnings
from asv_online_mpc.reference.samples import Departure, Place
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.supervision.requests import Source

BOAT = load_settings()
NOISE = {"sensor.position_noise": 0.005, "sensor.heading_noise": 0.002, "sensor.rate": 10.0}


def lanes(spacing=5.0, length=20.0, count=3):
    ends = [complex(x, n * spacing) for n in range(count) for x in (0, length)[:: (-1) ** n]]
    return np.array(ends)


def planned(points, drift=0j, fence=None, **changes):
    boat = updated(BOAT, {f"reference.{name}": value for name, value in changes.items()})
    way = prepare_route(Route(points, fence=fence), boat)
    trajectory = plan_passage(way, Place(), None, boat, drift).samples.trajectory()
    track = trajectory.positions(np.arange(0.0, trajectory.end_time, 0.25))
    return track[1:], np.diff(track) / 0.25


def test_lines_are_told_from_the_legs_between_them():
    assert find_lines(lanes(8.0)) == [(0, 1), (2, 3), (4, 5)]
    assert find_lines(np.array([0, 10, 20 + 1j, 20 + 20j, 22 + 20j])) == [(0, 2), (2, 3)]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(1.0, 10.0), st.floats(0.0, 0.5), st.floats(-3.1, 3.1))
def test_lines_are_whole_and_turns_keep_within_the_run_out(spacing, current, direction):
    track, velocities = planned(lanes(spacing), current * np.exp(1j * direction), run_out=9.0)
    on_lines = (track.real > 0.3) & (track.real < 19.7)
    assert np.abs(velocities[on_lines]) == pytest.approx(1.0, abs=0.03)
    assert np.abs(np.remainder(track[on_lines].imag + 0.1, spacing) - 0.1).max() < 0.01
    assert np.abs(track.real - 10.0).max() < 19.0


@pytest.mark.parametrize("run_out", [0.0, 15.0])
def test_a_tow_keeps_its_speed_and_without_a_run_out_the_lines_are_cut_short(run_out):
    points, drift = lanes(3.0, 40.0), 0.2j
    track, velocities = planned(points, drift, run_out=run_out, min_speed=0.6)
    assert np.abs(velocities - drift)[40:-40].min() > 0.6
    assert track.real.max() <= 40.0 + run_out
    boat = updated(BOAT, {"reference.run_out": run_out, "reference.min_speed": 0.6})
    assert ("cut short" in "".join(route_warnings(Route(points), boat))) == (not run_out)


def test_a_turn_keeps_clear_of_the_fence_or_is_not_made():
    fence = Fence((Circle(26 + 2.5j, 3.0, inclusion=False),))
    track, _ = planned(lanes(), fence=fence, run_out=9.0)
    assert fence.clearance(track).min() > 0.3
    with pytest.raises(InputError, match="no room to turn at waypoint 2"):
        planned(lanes(1.0, 8.0), fence=Fence((Circle(4 + 1j, 5.5),)), min_speed=0.8)


def sailed(points, seconds, weather=None, **overrides):
    rig = Rig(overrides=overrides, weather={**NOISE, **(weather or {})}, true_odometry=False)
    rig.put(points[0] - 5.0)
    rig.begin(mission(*points))
    rig.sail(seconds, until="holding")
    track = np.array(rig.track[::5])
    return rig, track[1:], np.diff(track) * 4.0


@pytest.mark.parametrize("towards", [1.57, -1.57], ids=["down the current", "up it"])
def test_a_line_is_sailed_at_its_speed_from_end_to_end(towards):
    current = {"current.speed": 0.5, "current.direction": towards}
    rig, track, velocities = sailed(lanes(), 140.0, current, **{"reference.run_out": 8.0})
    last = (track.imag > 9.0) & (track.real > 0.0) & (track.real < 20.0)
    assert rig.state == "holding"
    assert velocities[last].real == pytest.approx(1.0, abs=0.1)
    assert np.abs(track[last].imag - 10.0).max() < 0.06
    assert np.abs(rig.controller.learned().drift - 0.5j * np.sign(towards)) < 0.15


def test_a_boat_that_cannot_go_astern_sails_its_lines_and_says_what_it_cannot_do():
    changes = {"thrusters.min_force": 0.0, "reference.run_out": 40.0}
    rig, track, _ = sailed(lanes(count=2), 170.0, **changes)
    assert np.abs(track - (10 + 5j)).min() < 0.3
    assert "cannot hold station" in rig.supervisor.report.reason


@pytest.mark.parametrize("points", [(0, -25), (0, 25j), (-20 + 10j, -45 + 10j)], ids=str)
def test_one_that_faces_away_from_its_line_loops_round_to_it_and_says_so(points):
    weather = {**NOISE, "current.speed": 0.2, "current.direction": 1.1, "wind.speed": 3.0}
    rig = Rig(overrides={"thrusters.min_force": 0.0}, weather=weather, true_odometry=False)
    rig.begin(mission(*points))
    rig.sail(1.0)
    assert "its lead-in swings" in rig.supervisor.report.reason
    rig.sail(120.0, until="holding")
    assert (rig.state, rig.navigator.shortfall) == ("holding", "")
    assert np.abs(np.array(rig.track) - np.mean(points)).min() < 0.3


def test_a_tow_that_lies_to_the_weather_in_a_hold_makes_no_loop():
    boat = updated(BOAT, {"reference.min_speed": 0.6})
    way = prepare_route(Route(np.array([0, 20 + 0j, 40]), holds=np.array([0, 30.0, 0])), boat)
    passage = plan_passage(way, Place(20.0, 15.0, reached=True), Departure(20 + 0j, 0j, 2.5), boat)
    assert np.abs(passage.samples.points.imag).max() < 0.01


def test_on_lines_too_short_to_turn_in_it_turns_early_and_says_how_far_it_goes_beyond():
    boat, route = updated(BOAT, {"thrusters.min_force": 0.0}), Route(lanes(5.0, 25.0, 2))
    points = plan_route(route, boat).points
    assert abs(points[np.abs(points.imag) > 0.2][0]) < 20.0
    told = "; ".join(route_warnings(route, boat))
    assert "cut short by up to 12 m" in told
    assert f"up to {np.abs(points[points.real > 25.0] - 25.0).max():.0f} m beyond" in told


def test_a_boat_that_cannot_go_astern_says_that_it_may_miss_a_goal():
    rig = Rig(overrides={"thrusters.min_force": 0.0})
    rig.navigator.give(request([-9], source=Source.GOAL))
    rig.sail(0.5)
    assert "may miss a lone goal" in rig.supervisor.report.reason


def test_a_tow_is_sailed_at_its_least_speed_in_a_loop_with_a_current():
    current = {"current.speed": 0.25, "current.direction": 1.1, "wind.speed": 3.0}
    changes = {"reference.run_out": 15.0, "reference.min_speed": 0.6}
    _, track, velocities = sailed(lanes(3.0, count=2), 75.0, current, **changes)
    assert np.abs(velocities - 0.25 * np.exp(1.1j))[track.real > 15.0].min() > 0.6


def test_a_planners_path_gets_no_run_out_as_it_passes_obstacles():
    rig = Rig(overrides={"reference.run_out": 8.0})
    rig.navigator.give(request(lanes(), source=Source.ACTION))
    rig.sail(0.3)
    assert rig.navigator.route.real.max() <= 20.0
