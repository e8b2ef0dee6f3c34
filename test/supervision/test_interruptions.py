"""Missions that are stopped, paused, steered on, slowed and sent to another waypoint."""

import math

import numpy as np
import pytest
from supervised_boat import RATE, SETTLING, Rig, mission, request

from asv_online_mpc import InputError
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.reference.samples import Place

LAWNMOWER = (0, 60, 60 + 4j, 4j)
ISLAND = Fence((Circle(8 + 6j, 3.0, inclusion=False),))


def under_way(*points, weather=None, seconds=SETTLING, **details):
    rig = Rig(weather=weather)
    rig.begin(mission(*points, **details))
    rig.sail(seconds)
    return rig


def test_a_boat_left_nearer_the_next_line_rejoins_its_own_without_racing():
    rig = under_way(*LAWNMOWER, speeds=[0.8] * 4)
    rig.steer_to(25 + 3.5j)
    rig.sail(18.0)
    assert abs(rig.position.imag) < 0.05
    assert rig.position.real > 34.0
    assert rig.top_speed < 0.9
    assert rig.navigator.progress().waypoint == 2


def test_a_hold_is_served_in_full_across_an_interruption():
    rig = under_way(0, 2, 30, holds=[0.0, 10.0, 0.0], seconds=11.0)
    served = np.count_nonzero(np.abs(np.array(rig.track) - 2) < 0.05) / RATE
    rig.steer_to(0j)
    rig.sail(19.0)
    served += np.count_nonzero(np.abs(np.array(rig.track) - 2) < 0.05) / RATE
    assert 10.0 < served < 13.5
    assert rig.position.real > 2.5


def test_a_new_cruise_speed_replaces_the_missions_own():
    rig = under_way(0, 100, speeds=[0.8, 0.8])
    for speed in (0.4, 1.1):
        rig.change("reference.cruise_speed", speed)
        rig.sail(6.0)
        assert rig.speed == pytest.approx(speed, abs=0.03)
    assert set(rig.states[5:]) == {"tracking"}


def test_a_pause_holds_station_in_a_current_and_the_run_goes_on():
    rig = under_way(0, 100, weather={"current.speed": 0.3, "current.direction": math.pi})
    rig.navigator.pause(True)
    rig.sail(6.0)
    held = rig.position
    rig.sail(5.0)
    assert (rig.state, rig.position) == ("paused", pytest.approx(held, abs=0.1))
    rig.navigator.pause(False)
    rig.sail(SETTLING)
    assert rig.state == "tracking"
    assert "holding" not in rig.states
    assert rig.top_speed < 1.1
    progress = rig.navigator.progress()
    assert progress.distance_left == pytest.approx(100 - rig.position.real, abs=0.3)
    assert progress.time_left == pytest.approx(progress.distance_left + 3.4, abs=0.5)


def test_a_cancelled_mission_gives_no_thrust_until_a_waypoint_is_named():
    rig = under_way(0, 50, 5 + 3j, 5 + 30j, numbers=[2, 3, 5, 6], seconds=3.0)
    rig.navigator.cancel()
    assert not rig.sail(11.0).any()
    assert (rig.state, rig.navigator.route.size) == ("no reference", 0)
    with pytest.raises(InputError, match="the last is 6"):
        rig.navigator.check_waypoint(7)
    rig.navigator.go_to_waypoint(4)
    rig.sail(1.0)
    assert rig.navigator.progress()[:2] == (5, 6)
    assert np.abs(rig.navigator.route - (5 + 3j)).min() < 0.3
    assert rig.navigator.route.real.max() < 6.0


def test_a_mission_goes_on_from_a_saved_place_and_returns_to_where_the_boat_set_out():
    rig = Rig()
    rig.put(20 - 5j)
    rig.navigator.give(mission(0, 40, 999j, returns=True), Place(25.0))
    rig.sail(0.5)
    route = rig.navigator.route
    assert route.real.min() > 19.9
    assert np.abs(route - 25).min() < 0.5
    assert route[-1] == pytest.approx(20 - 5j, abs=0.01)


def test_an_endless_circuit_is_wound_back_without_slowing():
    ring = 1.5j - 1.5j * np.exp(1j * np.linspace(0.0, math.tau, 16, endpoint=False))
    rig = Rig()
    rig.navigator.give(mission(*ring, repeat_from=0), Place(2 * 9.36, reached=True))
    rig.sail(8.0)
    rig.track, stations = [], []
    for _ in range(15):
        rig.sail(1.0)
        stations.append(rig.navigator.place.station)
    speeds = np.abs(np.diff(rig.track)) * RATE
    assert np.diff(stations).min() < -15.0
    assert speeds.min() > 0.9 * speeds.max()
    assert rig.navigator.progress().time_left == math.inf


@pytest.mark.parametrize("timed", [False, True])
def test_the_way_back_goes_round_a_keep_out(timed):
    rig = Rig()
    rig.navigator.set_fence(ISLAND)
    rig.navigator.give(request([0, 40], rig.now + np.array([0.0, 40.0 * timed])))
    rig.sail(8.0)
    rig.steer_to(7 + 11j)
    rig.sail(28.0)
    assert ISLAND.clearance(np.array(rig.track)).min() > 0.7
    assert abs(rig.position.imag) < 0.1


@pytest.mark.parametrize(("north", "state"), [(2.5, "tracking"), (6.0, "cannot start")])
def test_a_boat_just_over_the_line_steers_back_in(north, state):
    fence = Fence((Polygon(np.array([-5 - 5j, 50 - 5j, 50 + 1.5j, -5 + 1.5j])),))
    rig = under_way(0, 40, fence=fence, seconds=3.0)
    rig.steer_to(2 + 1j * north)
    rig.sail(12.0)
    assert rig.state == state
    assert ("returning" in rig.states) == fence.contains(rig.position.real, rig.position.imag)


def test_a_position_that_jumps_over_the_line_stops_the_boat():
    rig = under_way(0, 40, fence=Fence((Circle(5 + 4j, 3.0, inclusion=False),)), seconds=8.0)
    rig.put(5 + 2j)
    assert not rig.sail(1.0)[-5:].any()
    assert "jumped" in rig.supervisor.report.reason
    assert not rig.supervisor.enabled


def test_a_boat_that_is_swept_away_says_so_and_then_stops():
    rig = Rig(
        overrides={"safety.max_distance": 5, "thrusters.max_force": 6, "thrusters.min_force": -6},
        weather={"current.speed": 1.5, "current.direction": math.pi},
    )
    rig.begin(mission(0, 100))
    rig.sail(30.0, until="off the path")
    assert (rig.state, rig.supervisor.enabled) == ("off the path", False)
    assert rig.states.count("tracking") < len(rig.states) / 2
    rig.supervisor.enable()
    assert not rig.sail(0.5).any()
    rig.supervisor.disable()
    rig.supervisor.enable()
    assert rig.sail(0.5).any()


def test_a_crabbing_boat_is_planned_for_from_its_course_and_is_still_when_it_stems_the_current():
    across = {"current.speed": 0.6, "current.direction": math.pi / 2}
    rig = under_way(0, 15, 15 - 5j, -60 - 5j, weather=across, seconds=55.0)
    rig.sail(0.8, odometry=False)
    rig.sail(6.0)
    assert np.abs(np.imag(rig.track[-6 * RATE :]) + 5.0).max() < 0.12
    rig.navigator.pause(True)
    rig.sail(25.0)
    assert set(rig.states[-5 * RATE :]) == {"paused"}
