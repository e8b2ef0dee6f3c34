import math

import numpy as np
import pytest
from closed_loop import PERIOD, Voyage, changed
from threadpoolctl import threadpool_info, threadpool_limits

from asv_online_mpc import Controller, InputError, State
from asv_online_mpc.control.blas import OneBlasThread
from asv_online_mpc.control.status import Mode
from asv_online_mpc.reference.fence import Circle, Fence
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings.schema import updated

WIND = {"wind.speed": 3.0}


@pytest.fixture
def voyage():
    voyage = Voyage(WIND)
    voyage.sail(5.0)
    return voyage


def at_rest(time):
    return State(time, [0, 0, 0], [0, 0, 0, 1], [0, 0, 0], [0, 0, 0])


def test_there_is_no_thrust_without_odometry_or_without_a_reference():
    controller = Controller.from_config()
    assert controller.step(0.0, None) == (0.0, 0.0)
    assert controller.status.mode is Mode.NO_ODOMETRY
    assert controller.step(0.02, at_rest(0.02)) == (0.0, 0.0)
    assert controller.status.reason.startswith("no reference")


def test_a_boat_at_its_goal_in_a_calm_stays_put():
    voyage = Voyage(reference=pattern("line", 0.0))
    assert np.abs(voyage.sail(3.0)).max() < 1e-6
    assert all(mode.driving for mode in voyage.modes)


FAULTS = {
    "silent": (lambda state, last: None, Mode.STALE_ODOMETRY),
    "repeated": (lambda state, last: last, Mode.STALE_ODOMETRY),
    "frozen": (lambda state, last: changed(last, time=state.time), Mode.FROZEN_ODOMETRY),
    "stuck gps": (lambda state, last: changed(state, position=last.position), Mode.FROZEN_ODOMETRY),
    "stuck and still": (
        lambda state, last: changed(state, position=last.position, linear_velocity=[0, 0, 0]),
        Mode.FROZEN_ODOMETRY,
    ),
    "future": (lambda state, _: changed(state, time=state.time + 1e9), Mode.STALE_ODOMETRY),
    "nan": (lambda state, _: changed(state, position=[math.nan, 0, 0]), Mode.INVALID_ODOMETRY),
    "nan stamp": (lambda state, _: changed(state, time=math.nan), Mode.INVALID_ODOMETRY),
    "no quaternion": (lambda state, _: changed(state, orientation=[0] * 4), Mode.INVALID_ODOMETRY),
    "z down": (lambda state, _: changed(state, orientation=[1, 0, 0, 0]), Mode.INVALID_ODOMETRY),
    "absurd": (lambda state, _: changed(state, linear_velocity=[99, 0, 0]), Mode.INVALID_ODOMETRY),
    "far": (lambda state, _: changed(state, position=state.position + 99), Mode.OFF_PATH),
}


@pytest.mark.parametrize(("tamper", "mode"), FAULTS.values(), ids=FAULTS)
def test_bad_odometry_stops_the_thrust_within_half_a_second(voyage, tamper, mode):
    last = voyage.simulator.odometry()
    thrusts = voyage.sail(1.0, lambda state: tamper(state, last))
    assert not thrusts[round(0.5 / PERIOD) :].any()
    assert voyage.controller.status.mode is mode
    assert voyage.controller.status.reason.startswith(f"{mode.value}: ")
    voyage.sail(1.0)
    assert voyage.controller.status.mode.driving


def test_odometry_that_never_stirs_under_thrust_is_frozen_and_stays_so():
    controller = Controller.from_config()
    controller.set_reference(pattern("line", 1.0))
    thrusts = np.array([controller.step(t, at_rest(t)) for t in np.arange(0.0, 5.0, PERIOD)])
    assert thrusts[:50].any()
    assert not thrusts[150:].any()
    assert controller.status.mode is Mode.FROZEN_ODOMETRY


def test_stamps_ahead_of_the_clock_do_not_put_off_the_stop(voyage):
    voyage.sail(0.2, lambda state: changed(state, time=state.time + 0.3))
    assert not voyage.sail(0.6, lambda state: None)[25:].any()


def test_a_model_that_runs_away_gives_zero_thrust_and_no_exception(voyage):
    stiff = {"vessel.quadratic_damping.surge": 1e5, "vessel.mass": 1.0}
    voyage.controller.reconfigure(updated(voyage.controller.settings, stiff))
    assert not voyage.sail(0.1)[0].any()
    assert voyage.modes[0] is Mode.SOLVER_FAILED


def test_outside_the_fence_there_is_no_thrust_if_the_user_wants_none(voyage):
    controller = voyage.controller
    controller.reconfigure(updated(controller.settings, {"reference.fence_overrun": 0}))
    controller.set_fence(Fence((Circle(0j, abs(voyage.simulator.position) - 0.2),)))
    assert not voyage.sail(0.5).any()
    assert controller.status.mode is Mode.OUTSIDE_FENCE


GLITCHES = {
    "gazebo's yaw-rate spike": lambda state: changed(state, angular_velocity=[0, 0, 157]),
    "small yaw-rate spike": lambda state: changed(state, angular_velocity=[0, 0, 2]),
    "position spike": lambda state: changed(state, position=state.position + 3),
    "old stamp": lambda state: changed(state, time=state.time - 0.3, position=state.position - 1),
    "quaternion's sign": lambda state: changed(state, orientation=-state.orientation),
}


@pytest.mark.parametrize("tamper", GLITCHES.values(), ids=GLITCHES)
def test_one_bad_sample_changes_neither_the_thrust_nor_what_was_learned(voyage, tamper):
    undisturbed = Voyage(WIND)
    expected = undisturbed.sail(6.0)[250:]
    thrusts = np.vstack([voyage.sail(0.1, tamper), voyage.sail(0.9)])
    assert np.abs(thrusts - expected).max() < 1.0
    learned = voyage.controller.learned().wrench
    assert learned == pytest.approx(undisturbed.controller.learned().wrench, abs=0.1)


def test_a_gps_jump_is_followed_and_not_learned_as_a_force(voyage):
    before = voyage.controller.learned()
    voyage.sail(1.0, lambda state: changed(state, position=np.add(state.position, [0, 2, 0])))
    assert all(mode.driving for mode in voyage.modes)
    assert voyage.controller.status.error.cross > 1.5
    assert voyage.controller.learned().wrench == pytest.approx(before.wrench, abs=1.0)
    assert voyage.controller.learned().current == pytest.approx(before.current, abs=0.05)


def test_a_paused_clock_holds_the_thrust(voyage):
    voyage.sail(10.0)
    now, state = voyage.simulator.time, voyage.simulator.odometry()
    thrusts = [voyage.controller.step(now, state) for _ in range(50)]
    assert np.ptp(thrusts, axis=0).max() < 0.05  # N, while the plan is linearised anew
    assert np.ptp(thrusts[-10:], axis=0).max() < 0.002  # and it settles, with no wind-up


@pytest.mark.parametrize("leap", [-5.0, 3600.0])
def test_a_leap_of_the_clock_keeps_the_path_and_what_was_learned(voyage, leap):
    moment = voyage.controller.learned().wrench[2]
    voyage.clock_offset = leap
    voyage.sail(0.5)
    assert all(mode.driving for mode in voyage.modes)
    assert voyage.controller.status.target[0] < 6.0
    assert voyage.controller.learned().wrench[2] == pytest.approx(moment, abs=0.7)


def test_utm_coordinates_and_ros_stamps_give_the_same_thrust():
    far = Voyage(
        {**WIND, "start.east": 5e5, "start.north": 7e6},
        reference=pattern("zigzag", start=(5e5, 7e6, 0.0), start_time=1.8e9),
    )
    far.clock_offset = 1.8e9
    near = Voyage(WIND, reference=pattern("zigzag"))
    assert far.sail(3.0) == pytest.approx(near.sail(3.0), abs=0.1)


def test_standing_by_learns_nothing_from_a_boat_that_someone_else_drives():
    voyage = Voyage()
    for _ in range(150):
        voyage.controller.stand_by(voyage.simulator.time, voyage.simulator.odometry())
        voyage.simulator.advance((40.0, 10.0), PERIOD)
    assert voyage.controller.status.mode is Mode.STANDING_BY
    assert not voyage.controller.learned().wrench.any()


def test_new_weights_and_a_republished_reference_make_no_jolt(voyage):
    before, learned = voyage.sail(15.0)[-1], voyage.controller.learned()
    tuned = {"weights.cross_track": 4.0, "estimator.gust_force": 0.1, "guidance.catch_up": 1.2}
    voyage.controller.reconfigure(updated(voyage.controller.settings, tuned))
    voyage.controller.set_reference(pattern("line", 0.8))
    assert voyage.controller.learned().wrench == pytest.approx(learned.wrench, rel=0.01)
    assert np.abs(np.diff([before, *voyage.sail(0.5)], axis=0)).max() < 1.0


def test_a_read_only_setting_is_refused_by_name(voyage):
    with pytest.raises(InputError, match=r"mpc\.steps"):
        voyage.controller.reconfigure(updated(voyage.controller.settings, {"mpc.steps": 25}))


def test_learning_can_be_reset_under_way(voyage):
    assert voyage.controller.learned().wrench.any()
    voyage.controller.reset_learning()
    assert not voyage.controller.learned().wrench.any()
    voyage.sail(2.0)
    assert voyage.errors.max() < 0.1


def test_blas_has_one_thread_during_a_cycle_and_its_own_number_after():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2):
        with OneBlasThread():
            assert threads() == {1}
        assert threads() == {2}


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda c, s: c.step(s, 0.0), "now must be a number of seconds, not State"),
        (lambda c, s: c.stand_by(1.8e18, s), "must be a time in seconds"),
        (lambda c, s: c.step(0.0, vars(s)), "must be a State or None, not dict"),
        (lambda c, s: changed(s, time=None), "State.time must be a number"),
        (lambda c, s: changed(s, position="here"), "position takes 3 numbers"),
        (lambda c, s: c.from_config({"vessel.mass": 30}), "a preset's name or a path, not dict"),
        (lambda c, s: c.from_config("blueboat", ["vessel.mass", 30]), "map names to values"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(misuse, words):
    voyage = Voyage()
    with pytest.raises(InputError, match=words):
        misuse(voyage.controller, voyage.simulator.truth())
