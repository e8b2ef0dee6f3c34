"""Enabling, latching and the boat's place on its reference, with no ROS."""

import numpy as np
import pytest
from supervised_boat import RATE, SETTLING, Rig, request

from asv_online_mpc import State
from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.reference.fence import Circle, Fence
from asv_online_mpc.supervision.requests import Source


@pytest.fixture
def rig():
    rig = Rig()
    rig.navigator.give(request([0, 100]))
    rig.sail(SETTLING)
    assert rig.speed == pytest.approx(1.0, abs=0.05)
    return rig


def test_a_pause_is_not_made_good_by_hurrying(rig):
    rig.supervisor.disable()
    assert not rig.sail(20.0).any()
    stopped_at = rig.position.real
    rig.supervisor.enable()
    rig.sail(10.0)
    assert rig.state == "tracking"
    assert rig.speed == pytest.approx(1.0, abs=0.05)
    assert rig.position.real < stopped_at + 10.0


def test_a_long_outage_needs_enabling(rig):
    rig.sail(11.0, odometry=False)
    assert not rig.sail(1.0).any()
    assert rig.supervisor.report.reason.startswith("stale odometry")
    assert "over 10 s" in rig.supervisor.report.reason
    rig.supervisor.enable()
    assert rig.sail(1.0).any()


def test_time_spent_planning_counts_towards_an_outage(rig):
    rig.sail(6.0, odometry=False)
    rig.planner_is_busy = True
    rig.navigator.give(request([0, 110]))
    rig.sail(6.0)
    rig.planner_is_busy = False
    assert not rig.sail(1.0).any()
    assert "over 10 s" in rig.supervisor.report.reason


def test_waiting_for_the_first_odometry_or_for_arming_never_latches():
    rig = Rig()
    rig.navigator.give(request([0, 100]))
    rig.sail(11.0, odometry=False)
    for _ in range(22):
        rig.supervisor.note_applied(rig.now, False)
        assert not rig.sail(0.5).any()
    assert rig.state == "standing by"
    rig.supervisor.note_applied(rig.now, True)
    assert rig.sail(0.5).any()


def test_a_failed_solve_now_and_then_does_not_latch(rig, monkeypatch):
    def fail(*_):
        raise SolverError("injected")

    for _ in range(6):
        with monkeypatch.context() as patch:
            patch.setattr(Mpc, "command", fail)
            assert not rig.sail(1 / RATE).any()
        rig.sail(0.5)
    assert rig.state == "tracking"


def test_enabling_off_the_path_gives_no_thrust_and_a_new_reference_leads_on(rig):
    rig.supervisor.disable()
    rig.put(0j)
    rig.sail(0.1)
    rig.navigator.give(request([100, 200], rig.now + np.array([0, 100])))
    for _ in range(2):
        rig.supervisor.enable()
        assert not rig.sail(1.0).any()
        assert (rig.state, rig.supervisor.enabled) == ("off the path", False)
    rig.navigator.give(request([100, 200]))
    rig.supervisor.enable()
    rig.sail(1.0)
    assert rig.state == "tracking"


def test_the_present_reference_is_sailed_while_the_next_is_planned(rig):
    rig.planner_is_busy = True
    rig.navigator.give(request([10 + 5j, 10 + 50j]))
    assert rig.sail(1.0).min() > 5.0
    rig.planner_is_busy = False
    rig.sail(18.0)
    assert rig.position.real == pytest.approx(10.0, abs=0.1)
    assert rig.position.imag > 6.0


@pytest.mark.parametrize("points", [[0, 50, 50 + 50j], [8, 60], [30]], ids=str)
def test_a_replacement_that_goes_the_same_way_gives_no_jolt(rig, points):
    steady = rig.thrust
    rig.navigator.give(request(points))
    assert np.abs(rig.sail(4.0) - steady).max() < 2.0


def test_a_plan_does_not_begin_at_a_wild_stamp(rig):
    rig.navigator.give(request([0, 60]))
    wild = State(**{**vars(rig.simulator.truth()), "time": rig.now + 1e3})
    assert any(rig.supervisor.cycle(rig.now + 0.01, wild, "map"))
    rig.sail(4.0)
    assert rig.speed == pytest.approx(1.0, abs=0.05)


def test_a_republished_path_is_not_sailed_again():
    rig = Rig()
    for _ in range(30):
        rig.navigator.give(request([0, 4], times=rig.now))
        rig.sail(0.5)
    assert rig.state == "holding"
    assert rig.position == pytest.approx(4.0, abs=0.05)


def test_a_goal_sent_every_cycle_is_reached():
    rig = Rig()
    for _ in range(15 * RATE):
        rig.navigator.give(request([3], source=Source.GOAL, yaw=1.0))
        rig.sail(1 / RATE)
    assert rig.position == pytest.approx(3.0, abs=0.1)
    assert rig.controller.status.target == pytest.approx((3.0, 0.0, 1.0))


@pytest.mark.parametrize(
    ("now", "times", "speed"),
    [
        (1.8e9, [0.0, 40.0], 0.5),
        (500.0, [0.0, 40.0], 0.5),
        (500.0, [1.8e9, 1.8e9 + 40.0], 0.5),
        (1.8e9, [1.8e9, 1.8e9 + 1e-4], 1.0),
    ],
    ids=["from 0", "from 0, simulated", "wall stamps, simulated", "stamped as it was built"],
)
def test_stamps_that_are_not_times_on_our_clock(now, times, speed):
    rig = Rig(now)
    rig.navigator.give(request([0, 20], np.array(times)))
    rig.sail(SETTLING)
    assert rig.speed == pytest.approx(speed, abs=0.05)


def test_a_timed_path_that_is_over_is_refused(rig):
    rig.navigator.give(request([0, 20j], rig.now - np.array([100, 50])))
    rig.sail(1.0)
    assert "its last stamp is 50." in rig.navigator.refusal
    assert abs(rig.position.imag) < 0.01


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("boat_too", [True, False])
def test_a_reset_clock_restarts_the_run_only_if_the_boat_went_back_too(timed, boat_too):
    rig = Rig(now=0.0)
    rig.navigator.give(request([0, 100], np.array([0.0, 100.0 * timed])))
    rig.sail(10.0)
    rig.now = 0.0
    if boat_too:
        rig.put(0j)
    began = rig.position.real
    rig.sail(0.5)
    assert rig.controller.status.target[0] == pytest.approx(began + 0.3, abs=0.5)
    rig.sail(SETTLING)
    assert rig.state == "tracking"
    assert rig.speed == pytest.approx(1.0, abs=0.1)


def test_north_east_down_odometry_is_not_driven_on(rig):
    assert not rig.sail(0.5, frame="odom_ned").any()
    assert "east-north-up" in rig.supervisor.report.reason


def test_a_spike_in_the_speed_is_not_planned_from(rig):
    rig.navigator.give(request([rig.position + 5j], source=Source.GOAL))
    start, rig.now = rig.position, rig.now + 1 / RATE
    rig.simulator.advance(rig.thrust, 1 / RATE)
    spike = {**vars(rig.simulator.truth()), "time": rig.now, "linear_velocity": [5.0, 0.0, 0.0]}
    rig.supervisor.cycle(rig.now, State(**spike), "map")
    rig.sail(10.0)
    assert rig.position.real - start.real < 4.0


@pytest.mark.parametrize("timed", [False, True])
def test_a_request_that_leaves_the_fence_is_refused(rig, timed):
    rig.navigator.set_fence(Fence((Circle(0j, 120.0),)))
    rig.navigator.give(request([rig.position, 150], rig.now + np.array([0.0, 150.0 * timed])))
    assert rig.sail(0.5)[-1].any()
    assert "fence" in rig.navigator.refusal


def test_a_path_extended_during_a_dropout_is_joined_and_not_begun_again(rig):
    before = rig.position.real
    rig.sail(0.6, odometry=False)
    rig.navigator.give(request([0, 110]))
    rig.sail(8.0)
    assert rig.position.real > before + 6.0


def test_a_long_stall_needs_enabling_and_disabling_keeps_its_cause(rig):
    rig.supervisor.note_stall(2.0)
    assert rig.sail(0.2).any()
    rig.supervisor.note_stall(15.0)
    rig.supervisor.disable()
    assert not rig.sail(0.2).any()
    assert rig.state == "stalled"
