import math

import numpy as np
import pytest
from bridge_bench import Bench
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation
from stand_in_autopilot import GLITCHING, GOOD_ESTIMATE, NO_ESTIMATE

from asv_online_mpc.ardupilot.odometry import BootClock, estimate_problem
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions


def conditions(**changes):
    return updated(Conditions(), {name.replace("__", "."): v for name, v in changes.items()})


@pytest.mark.parametrize("origin", [(63.4, 10.3), (0.0, 179.999), (-41.3, -72.9)])
def test_odometry_is_the_truth_far_from_the_origin_and_in_waves(origin):
    sea = conditions(start__east=900, start__north=-1200, start__yaw=2.5, waves__height=0.3)
    with Bench(odometry=True, conditions=sea, origin=origin) as bench:
        truths = {}
        for _ in range(200):
            bench.run(0.02, 40, 5)
            truths[round(bench.now, 2)] = bench.boat.simulator.truth()
        assert bench.bridge.origin[:2] == pytest.approx(origin)
    assert len(bench.states) > 50
    for state in bench.states:
        truth = truths[round(state.time, 2)]
        turn = Rotation.from_quat(state.orientation) * Rotation.from_quat(truth.orientation).inv()
        assert state.position == pytest.approx(truth.position, abs=2e-3)
        assert turn.magnitude() < 1e-5
        assert state.linear_velocity == pytest.approx(truth.linear_velocity, abs=1e-5)
        assert state.angular_velocity == pytest.approx(truth.angular_velocity, abs=1e-5)


def sent_by_hand(bench, *messages):
    """Return the states that come of these messages, with the boat's own motion streams off."""
    bench.states.clear()
    for message in messages:
        bench.boat.send_as(1, 1, message)
    if (state := bench.bridge.update(bench.now)) is not None:
        bench.states.append(state)
    return bench.states


@pytest.fixture
def quiet():
    """A bench whose boat has sent its last attitude and position, by 102 s after booting."""
    with Bench(odometry=True) as bench:
        bench.run(2.0)
        bench.bridge.update(bench.now)
        bench.boat.simulator.advance((0, 0), 0.5)
        yield bench


def position(time, north=0.0, velocity=(0, 0, 0)):
    return mavlink.MAVLink_local_position_ned_message(round(time * 1e3), north, 0, 0, *velocity)


def attitude(time, yaw=0.0, yaw_rate=0.0):
    return mavlink.MAVLink_attitude_message(round(time * 1e3), 0, 0, yaw, 0, 0, yaw_rate)


def test_a_late_sample_keeps_its_age_and_the_heading_is_carried_to_its_time(quiet):
    # Turning to starboard through north, and drifting east.
    messages = attitude(102.1, yaw=-0.05, yaw_rate=0.5), position(102.2, 10.0, (2, 1, 0))
    (state,) = sent_by_hand(quiet, *messages)
    assert quiet.now - state.time == pytest.approx(0.3, abs=1e-3)
    assert state.position == pytest.approx([0, 10.013, 0], abs=1e-3)
    assert Rotation.from_quat(state.orientation).as_rotvec() == pytest.approx([0, 0, math.pi / 2])
    assert state.linear_velocity == pytest.approx([2, -1, 0], abs=1e-6)
    assert state.angular_velocity == pytest.approx([0, 0, -0.5])


def test_a_position_is_published_once_and_never_out_of_order(quiet):
    assert sent_by_hand(quiet, attitude(102.3), position(102.3))
    assert not sent_by_hand(quiet, attitude(102.34))
    assert not sent_by_hand(quiet, position(102.3))
    assert not sent_by_hand(quiet, position(102.26))


@pytest.mark.parametrize(
    ("messages", "problem"),
    [
        ([position(102.4)], "attitude is missing or late"),
        ([attitude(102.4, math.nan), position(102.4)], "not finite"),
        ([attitude(102.4), position(102.4, 1e9)], "not on Earth"),
    ],
)
def test_an_unsound_sample_is_withheld(quiet, messages, problem):
    assert not sent_by_hand(quiet, *messages)
    assert problem in quiet.bridge.odometry_problem


def test_no_odometry_or_origin_without_a_position_estimate():
    with Bench(odometry=True) as bench:
        bench.boat.estimate = NO_ESTIMATE
        bench.run(2.0)
        assert (bench.states, bench.bridge.origin) == ([], None)
        bench.boat.estimate = GOOD_ESTIMATE
        bench.run(1.0)
        assert bench.states

        bench.boat.estimate, lost = NO_ESTIMATE, bench.now
        bench.run(1.0)
        assert bench.states[-1].time < lost + 0.12
        assert "no position estimate" in bench.bridge.odometry_problem


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (GLITCHING, "GPS is glitching"),
        (GOOD_ESTIMATE | mavlink.EKF_CONST_POS_MODE, "no position estimate"),
        (GOOD_ESTIMATE | mavlink.EKF_UNINITIALIZED, "no position estimate"),
    ],
)
def test_one_bad_flag_on_a_good_estimate_stops_the_odometry(flags, problem):
    with Bench(odometry=True) as bench:
        bench.run(2.0)
        bench.boat.estimate, flagged = flags, bench.now
        bench.run(1.0)
        assert flagged - 0.1 < bench.states[-1].time < flagged + 0.12
        assert problem in bench.bridge.odometry_problem
        assert problem in bench.bridge.alarm


def test_a_good_report_on_the_estimate_does_not_last_for_ever():
    with Bench(odometry=True) as bench:
        bench.run(2.0)
        bench.boat.muted, silenced = {mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT}, bench.now
        bench.run(4.0)
        assert silenced < bench.states[-1].time < silenced + 2.6
        assert "does not report on its estimate" in bench.bridge.odometry_problem


def test_two_bad_variances_discredit_an_estimate_but_one_does_not():
    def report(velocity, compass):
        return mavlink.MAVLink_ekf_status_report_message(GOOD_ESTIMATE, velocity, 0, 0, compass, 0)

    assert not estimate_problem(report(0.1, 1.5))
    assert "disagrees" in estimate_problem(report(0.9, 1.5))


def test_the_rate_is_asked_for_again_when_a_ground_station_resets_it():
    with Bench(odometry=True) as bench:
        bench.run(2.0)
        bench.boat.reset_streams()
        bench.run(4.0)
    assert np.diff([state.time for state in bench.states[-25:]]) == pytest.approx(0.04, abs=1e-3)


def test_the_frame_and_the_clock_survive_a_restart_with_another_origin():
    with Bench(odometry=True, conditions=conditions(start__east=50, start__north=20)) as bench:
        bench.run(2.0)
        bench.boat.restart(origin=(63.401, 10.302))
        bench.run(3.0)
        assert bench.bridge.origin[:2] == pytest.approx((63.4, 10.3))
    assert bench.now - bench.states[-1].time < 0.1
    assert np.all(np.diff([state.time for state in bench.states]) > 0)
    for state in bench.states:
        assert state.position[:2] == pytest.approx([50, 20], abs=2e-3)


def test_switched_off_it_asks_for_no_motion_streams():
    with Bench(odometry=False) as bench:
        bench.get_under_way()
        assert (bench.states, bench.bridge.odometry_problem) == ([], "")
        assert bench.boat.intervals[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] == 1.0


@pytest.mark.parametrize("drift", [-3e-4, 3e-4])
def test_stamps_shed_the_jitter_of_the_link_and_follow_a_drifting_clock(drift):
    clock, errors = BootClock(), []
    times = np.arange(0.0, 600.0, 0.04)
    for time, delay in zip(times, np.random.default_rng(0).exponential(0.03, 15000), strict=True):
        clock.observe(time * (1 + drift), 5000.0 + time + delay)
        errors.append(clock.local(time * (1 + drift)) - 5000.0 - time)
    assert np.abs(errors[250:]).max() < 0.01
