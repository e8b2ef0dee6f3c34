import math
from itertools import groupby

import numpy as np
import pytest
from bridge_bench import NEUTRAL, READING, STOPPED, Bench
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in_autopilot import HOLD, MANUAL

from asv_online_mpc import Controller
from asv_online_mpc.ardupilot.bridge import Bridge
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings.simulator import Conditions, Start, Wind

TOLERANCE = 2.0  # N: the stand-in's motors are off our curve, and throttle moves in steps


@pytest.fixture
def bench():
    """A boat under way."""
    with Bench() as bench:
        bench.get_under_way()
        yield bench


def assert_handed_back(bench):
    assert [sticks for sticks, _ in groupby(bench.sticks_sent())][-2:] == [(1500, 1500), (0, 0)]
    assert (bench.boat.sticks, bench.boat.overridden) == (NEUTRAL, set())
    assert bench.boat.pulses == STOPPED


@pytest.mark.parametrize("forces", [(50, 50), (-26, 50), (20, -20), (-10, -26), (0, 12), (3, 3)])
def test_newtons_reach_the_motors(bench, forces):
    bench.run(1.0, *forces)
    assert bench.boat.thrust == pytest.approx(forces, abs=TOLERANCE)


@pytest.mark.parametrize(
    ("fix", "settling"),  # cycles; with no RTK thrust costs more, so the line is joined more gently
    [(mavlink.GPS_FIX_TYPE_RTK_FIXED, 400), (mavlink.GPS_FIX_TYPE_3D_FIX, 600)],
)
def test_the_controller_tracks_through_the_stock_mixer_and_its_slew_limit(fix, settling):
    with Bench(
        odometry=True, conditions=Conditions(wind=Wind(speed=3.0), start=Start(north=0.5))
    ) as bench:
        bench.boat.fix = fix
        bench.run(READING)
        controller, errors = Controller.from_config("blueboat"), []
        reference = pattern("zigzag", start_time=bench.now)
        controller.set_reference(reference)
        for _ in range(settling + 400):
            bench.run(0.02, *controller.step(bench.now, bench.states[-1]))
            wanted = np.interp(bench.now, reference.times, reference.points)
            errors.append(abs(bench.boat.simulator.position - wanted))
    assert max(errors[settling:]) < 0.05


def test_a_step_on_one_motor_does_not_throw_the_other_astern(bench):
    bench.run(1.0, 1, 1)
    for _ in range(25):
        bench.run(0.02, 50, 1)
        assert bench.boat.thrust.right == pytest.approx(1, abs=TOLERANCE)
    assert bench.boat.thrust.left == pytest.approx(50, abs=TOLERANCE)


@pytest.mark.parametrize("phase", [0.0, 0.02])
def test_a_centred_joystick_is_noticed_and_given_the_boat(bench, phase):
    bench.run(phase, 30, 10)
    bench.boat.joystick = NEUTRAL
    bench.run(0.5, 30, 10)
    assert bench.reason.startswith("contested: the autopilot is taking other sticks")
    assert not bench.bridge.status.phase.applied
    assert "joystick" in bench.bridge.alarm
    bench.run(1.0, 0, 0)
    assert_handed_back(bench)
    bench.boat.joystick = None
    bench.get_under_way()


def test_sticks_of_ours_that_are_lost_are_not_taken_for_a_joystick(bench):
    for step, force in enumerate(np.random.default_rng(0).uniform(5, 25, 400)):
        bench.boat.loss = 1.0 if 100 < step < 140 else 0.3
        bench.run(0.02, force, 30 - force)
        assert bench.reason == "driving"


def test_a_controller_that_rests_its_motors_keeps_the_sticks(bench):
    for _ in range(10):
        bench.bridge.engage(bench.now, True)
        bench.run(0.2, 0, 0)
    assert (bench.reason, bench.boat.overridden, bench.boat.pulses) == ("driving", {1, 3}, STOPPED)
    bench.run(1.5, 0, 0)
    assert_handed_back(bench)


def test_silence_about_a_parameter_that_every_rover_has_is_no_answer():
    with Bench(parameters={"SERVO5_FUNCTION": None}) as bench:
        bench.run(10.0, 30, 30)
        assert bench.reason == "reading parameters"
        assert bench.bridge.autopilot.unread == ["SERVO5_FUNCTION"]


def test_it_never_arms_sets_anything_or_beats_as_the_ground_station(bench):
    bench.boat.armed, bench.boat.mode = False, HOLD
    bench.run(READING, 30, 30)
    harmless = {"PING", "PARAM_REQUEST_READ", "COMMAND_LONG", "RC_CHANNELS_OVERRIDE"}
    assert {message.get_type() for message in bench.boat.received} == harmless
    for message in bench.boat.received:
        if message.get_type() == "COMMAND_LONG":
            asks = (mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL)
            assert message.command in asks
        elif message.get_type() == "RC_CHANNELS_OVERRIDE":
            assert {getattr(message, f"chan{n}_raw") for n in (2, 4, 5, 6, 7, 8)} == {65535}


@pytest.mark.parametrize(
    ("left", "right", "reason"),
    [
        (None, None, "no commands: the left"),
        (30.0, None, "no commands: the right"),
        (None, 30.0, "no commands: the left"),
        (math.nan, 30.0, "invalid command: the left thrust is nan"),
        (30.0, -math.inf, "invalid command: the right thrust is -inf"),
        (0.0, -0.0, "idle"),
    ],
)
def test_without_a_sound_command_it_sends_neutral_then_releases(bench, left, right, reason):
    bench.run(0.3, left, right)
    assert (bench.boat.sticks, bench.boat.overridden) == (NEUTRAL, {1, 3})
    bench.run(1.0, left, right)
    assert_handed_back(bench)
    assert bench.reason.startswith(reason)
    assert bench.bridge.status.phase.applied

    bench.run(2.0, left, right)
    assert bench.sticks_sent() == []  # the operator's joystick has the boat to itself
    bench.get_under_way()


@pytest.mark.parametrize(
    ("name", "value", "cause"), [("mode", HOLD, "in HOLD"), ("armed", False, "disarmed")]
)
def test_it_yields_and_leaves_neutral_for_the_operators_return(bench, name, value, cause):
    setattr(bench.boat, name, value)
    bench.run(0.16, 30, 10)
    assert bench.boat.sticks == NEUTRAL
    assert cause in bench.reason
    assert not bench.bridge.status.phase.applied
    bench.run(1.0, 30, 10)
    assert_handed_back(bench)

    bench.run(0.1, 0, 0)
    bench.boat.armed, bench.boat.mode = True, MANUAL
    bench.run(1.0, 0, 0)
    assert bench.boat.pulses == STOPPED
    assert bench.sticks_sent() == []


def test_it_sends_nothing_until_armed_and_then_only_one_hand_back():
    with Bench() as bench:
        bench.boat.armed = False
        bench.run(READING, 30, 30)
        assert bench.sticks_sent() == []
        bench.boat.armed = True
        bench.run(1.0, 0, 0)
        assert bench.bridge.wind_down(bench.now)
        bench.boat.step()
        assert [sticks for sticks, _ in groupby(bench.sticks_sent())] == [(1500, 1500), (0, 0)]


def test_shutting_down_sends_neutral_then_releases(bench):
    start = bench.now
    while not bench.bridge.wind_down(bench.now):
        bench.boat.step()
        assert bench.now - start < 1.0
    assert_handed_back(bench)


def test_shutting_down_ends_even_on_a_dead_link(bench):
    bench.boat.loss, start = 1.0, bench.now
    while not bench.bridge.wind_down(bench.now):
        bench.boat.step()
        assert bench.now - start < 2.0


def test_a_new_bridge_clears_the_thrust_that_a_killed_one_left(bench):
    bench.bridge.close()
    for _ in range(250):
        bench.boat.step()
    assert bench.boat.thrust.left > 25.0  # the danger that preflight warns of
    bench.bridge = Bridge(bench.settings)
    bench.run(READING + 1.0)
    assert_handed_back(bench)


def test_it_clears_that_thrust_when_the_boat_is_armed_again_later(bench):
    bench.bridge.close()
    bench.boat.armed = False
    bench.bridge = Bridge(bench.settings)
    bench.run(READING + 1.0)
    bench.boat.armed = True
    bench.run(0.2)
    assert bench.boat.sticks == NEUTRAL


@pytest.mark.parametrize("outage", [1.2, 5.0])
def test_a_neutral_lost_in_an_outage_is_sent_again(bench, outage):
    bench.boat.loss = 1.0
    bench.run(outage)
    assert bench.boat.thrust.left > 25.0
    bench.boat.loss = 0.0
    bench.run(0.2)
    assert bench.boat.sticks == NEUTRAL
    bench.run(1.0)
    assert_handed_back(bench)


def test_it_reconnects_and_reads_what_changed_meanwhile(bench):
    bench.boat.loss = 1.0
    bench.run(1.6, 30, 10)
    assert bench.reason.startswith("no link: no heartbeat from system 1")
    assert not bench.bridge.status.phase.applied
    bench.boat.set_parameter("RC1_REVERSED", 1)
    bench.boat.loss = 0.0
    bench.get_under_way()
    assert bench.boat.thrust == pytest.approx((30, 10), abs=TOLERANCE)


def test_a_lossy_link_gives_the_same_parameters(bench):
    with Bench() as lossy:
        lossy.boat.loss = 0.25
        lossy.run(20.0, -20, 20)
        assert lossy.bridge.autopilot.parameters == bench.bridge.autopilot.parameters
        assert lossy.boat.thrust == pytest.approx((-20, 20), abs=TOLERANCE)


def test_it_follows_parameters_changed_under_way(bench):
    bench.boat.set_parameter("MOT_THST_ASYM", 1.0)
    bench.run(1.0, -20, 20)
    assert bench.boat.thrust == pytest.approx((-20, 20), abs=TOLERANCE)

    bench.boat.set_parameter("RCMAP_ROLL", 4)
    bench.run(1.0, -20, 20)
    assert bench.boat.thrust == pytest.approx((-20, 20), abs=TOLERANCE)
    assert bench.boat.sticks[1] == 1500

    bench.boat.set_parameter("MANUAL_STR_EXPO", 0.5)
    bench.run(1.0, -20, 20)
    assert bench.reason.startswith("refused: MANUAL_STR_EXPO")
    assert bench.boat.pulses == STOPPED


def test_it_finds_a_change_whose_notice_was_lost(bench):
    bench.boat.parameters["MANUAL_STR_EXPO"] = 0.5
    bench.run(18.0, 0, 0)
    assert bench.reason.startswith("refused: MANUAL_STR_EXPO")


@pytest.mark.parametrize(
    ("settings", "boat", "reason"),
    [
        ({"system_id": 1}, {}, "wrong system id: ours is 1, but the autopilot takes commands only"),
        ({"system_id": 9}, {"parameters": {"SYSID_ENFORCE": 1}}, "check system_id"),
        ({}, {"parameters": {"SYSID_MYGCS": None, "MAV_GCS_SYSID": 9}}, "MAV_GCS_SYSID = 9"),
        ({}, {"parameters": {"RC_OPTIONS": 39}}, "RC_OPTIONS"),
        ({}, {"parameters": {"RC_OVERRIDE_TIME": 0}}, "RC_OVERRIDE_TIME"),
        ({}, {"parameters": {"PILOT_STEER_TYPE": 0}}, "PILOT_STEER_TYPE"),
        ({}, {"system_id": 2}, "but one from system 2"),
    ],
)
def test_it_says_why_it_cannot_drive(settings, boat, reason):
    with Bench(settings, **boat) as bench:
        bench.run(READING, 30, 30)
        assert reason in bench.reason
        assert not bench.bridge.status.phase.applied
        assert bench.sticks_sent() == []


def test_a_copters_mode_0_is_not_manual():
    with Bench() as bench:
        bench.boat.vehicle = mavlink.MAV_TYPE_QUADROTOR
        bench.run(READING, 30, 30)
        assert bench.reason == "refused: system 1 is not an ArduPilot Rover"


def test_it_drives_old_firmware_under_other_ids():
    old = {"MOT_THST_ASYM": None, "MANUAL_STR_EXPO": None, "SYSID_MYGCS": 200}
    with Bench({"system_id": 200, "target_system": 7}, parameters=old, system_id=7) as bench:
        bench.run(READING, -20, 20)
        assert bench.boat.thrust == pytest.approx((-20, 20), abs=TOLERANCE)


@pytest.mark.parametrize(
    ("system", "component", "kind"),
    [
        (2, 1, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA),
        (1, 100, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA),
        (1, 1, mavlink.MAV_AUTOPILOT_INVALID),
    ],
)
def test_other_heartbeats_do_not_put_it_back_in_command(bench, system, component, kind):
    bench.boat.mode = HOLD
    bench.run(0.2, 30, 10)
    armed_in_manual = mavlink.MAVLink_heartbeat_message(11, kind, 129, MANUAL, 4, 3)
    for _ in range(10):
        bench.boat.send_as(system, component, armed_in_manual)
        bench.run(0.02, 30, 10)
        assert "HOLD" in bench.reason
