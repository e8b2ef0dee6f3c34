"""A boat in trouble says so and stops, and one that only looks it is left to sail."""

from types import SimpleNamespace

import numpy as np
import pytest
from closed_loop import changed
from supervised_boat import SETTLING, Rig, mission, request

from asv_online_mpc import State, Thrust
from asv_online_mpc.ardupilot.relay import StatusRelay
from asv_online_mpc.control.berth import clear_of
from asv_online_mpc.control.headway import Headway
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.settings import load_settings
from asv_online_mpc.supervision.diagnosis import Level
from asv_online_mpc.supervision.requests import Source

NOISE = {"sensor.position_noise": 0.01, "sensor.heading_noise": 0.005, "sensor.rate": 10.0}
HOLD = {"safety.max_position_deviation": 2.0, "safety.on_poor_position": "hold"}


class Stated(Rig):
    """Its odometry states a standard deviation."""

    deviation = 0.02

    def sense(self):
        return State(**{**vars(super().sense()), "pose_variances": [self.deviation**2] * 6})


def under_way(kind=Rig, points=(0, 100), seconds=SETTLING, **options):
    rig = kind(**options)
    rig.begin(mission(*points))
    rig.sail(seconds)
    return rig


def box(south, north):
    corners = np.array([-20 + 1j * south, 120 + 1j * south, 120 + 1j * north, -20 + 1j * north])
    return Fence((Polygon(corners),))


@pytest.mark.parametrize("law", ["mpc", "pid"])
def test_a_snagged_boat_spares_its_motors_and_stays_stopped(law):
    rig = under_way(overrides={"controller.type": law}, weather=NOISE, true_odometry=False)
    anchor, advance = rig.position, rig.simulator.advance

    def held(thrust, period):  # by a springy line astern
        pull = 50.0 * (rig.position - anchor).real + 75.0 * rig.speed
        advance(type(thrust)(thrust.left - pull, thrust.right - pull), period)

    rig.simulator.advance = held
    rig.sail(45.0, until="snagged")
    assert "no way" in rig.states
    assert (rig.state, rig.supervisor.enabled) == ("snagged", False)
    assert not rig.sail(3.0).any()


@pytest.mark.parametrize(
    ("thrust", "yaw_rate", "strains"),
    [
        ((50.0, 50.0), 0.0, True),
        ((-26.0, -26.0), 0.0, True),
        ((50.0, -26.0), 0.0, True),
        ((50.0, -26.0), -0.8, False),
    ],
    ids=["ahead", "astern", "a pivot that does not turn it", "a pivot that does"],
)
def test_thrust_that_gains_nothing_is_a_strain(thrust, yaw_rate, strains):
    headway = Headway(load_settings("blueboat"))
    for _ in range(1000):
        headway.check(Thrust(*thrust), Motion(0, 0, 0, 0, 0, yaw_rate), 1.0, 0.0, None)
    assert bool(headway.complaint) == strains


def test_a_boat_that_has_caught_up_and_keeps_pace_makes_way():
    headway = Headway(load_settings("blueboat"))
    for k in range(1000):
        lag = 3.0 if k == 0 else 0.0
        motion = Motion(0.03 * k, 0, 0, 1.5, 0, 0)
        headway.check(Thrust(50.0, 50.0), motion, motion.east + lag, 0.0, None)
        assert not headway.complaint


def test_a_boat_that_stems_a_current_is_not_set_adrift():
    current = {"current.speed": 2.85, "current.direction": np.pi}
    rig = under_way(weather={**NOISE, **current}, true_odometry=False, seconds=60.0)
    assert "as strong as the motors" in rig.supervisor.report.reason
    assert rig.supervisor.enabled
    thrusts = []
    for _ in range(100):
        rig.sail(0.1)
        thrusts.append(rig.thrust)
    assert np.mean(thrusts, axis=0).min() > 40.0


@pytest.mark.parametrize(("side", "name"), [("left", "port"), ("right", "starboard")])
def test_a_dead_motor_is_named_and_driven_no_longer(side, name):
    weed = {"mismatch.weed_time": 10.0, f"mismatch.{side}_weed": 1.0}
    rig = under_way(weather={**NOISE, **weed}, true_odometry=False, seconds=35.0)
    assert rig.supervisor.report.reason.startswith(f"dead thruster: the {name} one")
    assert not rig.sail(1.0).any()


@pytest.mark.parametrize("goal", [30, 30j, 20 - 20j])
def test_with_both_motors_dead_it_gives_up_and_names_both(goal):
    weed = {"mismatch.weed_time": 0.0, "mismatch.left_weed": 1.0, "mismatch.right_weed": 1.0}
    rig = under_way(points=(0, goal), weather={**NOISE, **weed}, true_odometry=False, seconds=45.0)
    assert not rig.supervisor.enabled
    ways_to_say_it = ("check both", "dead motors", "neither turns")
    assert any(words in rig.supervisor.report.reason for words in ways_to_say_it)


def test_a_weak_motor_is_not_called_dead():
    weed = {"mismatch.weed_time": 10.0, "mismatch.left_weed": 0.7}
    rig = under_way(weather={**NOISE, **weed}, true_odometry=False, seconds=60.0)
    assert rig.supervisor.enabled
    assert abs(rig.position.imag) < 0.2


@pytest.mark.parametrize("speed", [3.5, -3.5])
def test_a_river_that_is_too_fast_is_not_blamed_on_the_boat(speed):
    river = {"channel_speed": speed, "direction": np.pi / 2, "channel_offset": -16.0}
    weather = {**NOISE, **{f"current.{name}": value for name, value in river.items()}}
    rig = under_way(points=(0, 40), weather=weather, true_odometry=False, seconds=40.0)
    assert np.abs(np.imag(rig.track)).max() > 2.0
    assert not {"wrong response", "inconsistent odometry", "dead thruster"} & set(rig.states)


@pytest.mark.parametrize("towards", [0.0, np.pi], ids=["from astern", "from ahead"])
def test_a_boat_that_is_swept_away_names_the_current(towards):
    current = {"current.speed": 3.3, "current.direction": towards}
    rig = under_way(points=(0, 10), weather={**NOISE, **current}, true_odometry=False, seconds=0.0)
    rig.sail(80.0, until="off the path")
    assert "the current or the wind may be too strong" in rig.supervisor.report.reason


def test_swapped_motors_stop_the_boat_until_it_is_enabled():
    rig = Rig(weather=NOISE, true_odometry=False)
    advance = rig.simulator.advance
    rig.simulator.advance = lambda thrust, period: advance(type(thrust)(*thrust[::-1]), period)
    rig.begin(mission(0, 30j))
    rig.sail(8.0, until="wrong response")
    assert (rig.state, rig.supervisor.enabled) == ("wrong response", False)


def test_so_does_a_yaw_rate_that_counts_the_wrong_way():
    rig = Rig()
    sense = rig.sense
    rig.sense = lambda: changed(state := sense(), angular_velocity=-state.angular_velocity)
    rig.begin(mission(0, 30j))
    rig.sail(8.0, until="inconsistent odometry")
    assert (rig.state, rig.supervisor.enabled) == ("inconsistent odometry", False)


@pytest.mark.parametrize(("before", "after"), [(0.02, 1.0), (1.5, 10.0)])
def test_a_position_that_gets_worse_is_a_warning(before, after):
    rig = Stated()
    rig.deviation = before
    rig.begin(mission(0, 100))
    rig.sail(SETTLING)
    assert rig.supervisor.report.level is Level.OK
    rig.deviation = after
    assert rig.sail(0.5).all()
    assert rig.supervisor.report.level is Level.WARNING
    assert f"only known to {after:.2f} m" in rig.supervisor.report.reason


def test_the_ground_station_hears_again_as_the_doubt_grows():
    rig, heard = under_way(Stated), []
    relay = StatusRelay(SimpleNamespace(send_text=lambda _, text: heard.append(text)))
    for rig.deviation in np.geomspace(0.4, 10.0, 20):
        rig.sail(1.0)
        relay.take_diagnostics(rig.supervisor.report.level, rig.supervisor.report.reason, {})
        relay.update(rig.now)
    assert [text.split()[-1] for text in heard] == ["(decimetres)", "(metres)", "(poor)"]


def test_beyond_its_limit_the_boat_is_handed_over():
    rig = under_way(Stated, overrides={"safety.max_position_deviation": 2.0})
    rig.deviation = 3.0
    assert not rig.sail(0.5).any()
    assert rig.state == "poor position"


def test_or_it_holds_and_goes_on_with_a_better_fix():
    rig = under_way(Stated, overrides=HOLD)
    rig.deviation = 3.0
    rig.sail(20.0)
    assert rig.state == "awaiting a fix"
    assert abs(rig.speed) < 0.1
    rig.deviation = 0.02
    rig.sail(12.0)
    assert rig.state == "tracking"
    assert rig.speed > 0.8


def test_the_berth_of_the_fence_grows_with_the_doubt():
    rig = Stated()
    rig.navigator.set_fence(box(-1.5, 20.0))
    rig.navigator.give(request([0, 100]))
    rig.sail(SETTLING)
    assert abs(rig.position.imag) < 0.05
    rig.deviation = 1.5
    rig.sail(20.0)
    assert rig.position.imag == pytest.approx(1.5, abs=0.15)
    assert "away from the fence" in rig.supervisor.report.reason


def test_in_a_narrow_channel_the_berth_is_its_middle():
    assert clear_of(box(-1.0, 3.0).edges, 50 + 0j, 5.0) == pytest.approx(50 + 1j, abs=0.1)


def outside_the_fence(deviation=0.02, **options):
    rig = Stated(**options)
    rig.deviation = deviation
    rig.navigator.set_fence(box(0.5, 20.0))
    rig.navigator.give(request([5j], source=Source.GOAL))
    rig.sail(1.0)
    return rig


def test_outside_the_fence_an_uncertain_position_stops_the_boat():
    assert outside_the_fence().state == "returning"
    assert "outside the fence" in outside_the_fence(1.2).supervisor.report.reason
    assert not outside_the_fence(1.2).supervisor.enabled


def test_a_boat_that_does_not_get_back_inside_is_stopped():
    rig = outside_the_fence(overrides={"thrusters.max_force": 1.0, "thrusters.min_force": -1.0})
    rig.controller._headway.check = lambda thrust, *_: thrust  # or it would stop the boat sooner
    rig.controller._thrusters.check = lambda *_: None
    rig.simulator.advance = lambda *_: None
    rig.controller._odometry._reject = lambda _: None
    rig.sail(35.0)
    assert "did not get back within 30 s" in rig.supervisor.report.reason


def test_the_fence_binds_the_mpc_after_a_change_from_the_pid():
    rig = Rig(overrides={"controller.type": "pid"})
    rig.navigator.give(request([0, 100]))
    rig.sail(2.0)
    rig.controller.set_fence(Fence((Circle(0j, 10.0),)))  # which the planner is not told of
    rig.change("controller.type", "mpc")
    rig.sail(16.0)
    assert 9.0 < np.abs(rig.track).max() < 10.0


def test_after_a_refusal_the_present_reference_is_still_planned_again():
    rig = under_way()
    rig.planner_is_busy = True
    rig.change("reference.cruise_speed", 0.5)
    rig.navigator.give(request([1e6]))
    rig.planner_is_busy = False
    rig.sail(8.0)
    assert "max_lead_in" in rig.navigator.refusal
    assert rig.speed == pytest.approx(0.5, abs=0.05)


def test_a_pause_that_awaits_its_plan_says_braking():
    rig = under_way()
    rig.planner_is_busy = True
    rig.navigator.pause(True)
    rig.sail(2.0)
    assert (rig.state, round(rig.speed)) == ("braking", 1)
