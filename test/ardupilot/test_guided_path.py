"""The bridge and the real Lua script together, on the stand-in autopilot."""

import math
from pathlib import Path

import pytest
from bridge_bench import LUA, NEUTRAL, READING, STOPPED, Bench
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in_autopilot import AUTO, GUIDED, HOLD, LOITER, MANUAL, NO_ESTIMATE, RTL

from asv_online_mpc.ardupilot.script import Request

FIRST_SCRIPT = (Path(__file__).parents[1] / "released" / "asv_mpc_1.lua").read_text()


@pytest.fixture
def bench():
    """A boat under way."""
    with Bench(script=LUA) as bench:
        bench.get_under_way()
        yield bench


def without_the_bridge(bench, seconds, packet=None):
    for _ in range(round(seconds / 0.02)):
        if packet:
            bench.boat.take(packet())
        bench.boat.step()


def command(boat, steering=0.0, throttle=1.0, sender=(255, 191), target=1, age=0.0, run=1):
    controls = [steering, throttle, Request.DRIVE, run, 0, 0, 0, 0]
    stamp = round(1e3 * (boat.uptime - age))
    message = mavlink.MAVLink_set_actuator_control_target_message(stamp, 0, target, 1, controls)
    return message.pack(mavlink.MAVLink(None, *sender))


def click_to_go(latitude):
    reposition = (mavlink.MAV_CMD_DO_REPOSITION, 0, 0, -1, 1, 0, 0, latitude, 103_000_000, 0)
    return mavlink.MAVLink_command_int_message(1, 1, 0, *reposition)


def test_newtons_reach_the_motors_whatever_a_joystick_does(bench):
    bench.boat.joystick = NEUTRAL
    bench.run(1.0, -20, 40)
    assert (bench.reason, bench.boat.mode) == ("driving", GUIDED)
    assert bench.boat.thrust == pytest.approx((-20, 40), abs=2.0)
    assert bench.sticks_sent() == []


@pytest.mark.parametrize("mode", [MANUAL, GUIDED, AUTO])
def test_nothing_but_the_operators_start_takes_the_boat(mode):
    with Bench(script=LUA, parameters={"MPC_START": 1}) as bench:  # saved before a restart
        bench.boat.mode = mode
        bench.run(READING, 30, 30)
        without_the_bridge(bench, 0.2, lambda: command(bench.boat, run=0))
        assert (bench.boat.mode, bench.boat.pulses) == (mode, STOPPED)
        assert bench.reason == "yielding: waiting for the operator to set MPC_START to 1"

        button = (mavlink.MAV_CMD_DO_AUX_FUNCTION, 0, 307, 2, 0, 0, 0, 0, 0)
        bench.boat.from_station(mavlink.MAVLink_command_long_message(1, 1, *button))
        bench.run(1.0, 0, 0)  # the controller is planning
        assert (bench.boat.mode, bench.bridge.status.phase.applied) == (mode, True)
        assert bench.bridge.guided.take_start() == (None, 0)
        assert bench.bridge.guided.take_start() is None
        bench.run(1.0, 30, 30)
        assert min(bench.boat.thrust) > 25.0


def test_a_start_that_cannot_be_honoured_is_refused_and_not_kept():
    with Bench(script=LUA) as bench:
        boat = bench.boat

        def start(seconds, *forces):
            boat.set_parameter("MPC_START", 1)
            bench.run(seconds, *forces)
            return boat.texts[-1].removeprefix("MPC: not started, ")

        assert start(READING) == "no word from the companion"
        assert start(15.5) == "the controller is not ready"
        boat.estimate = NO_ESTIMATE
        assert start(1.0, 30, 30) == "GUIDED was refused"
        boat.armed = False
        assert start(1.0, 30, 30) == "arm first"
        boat.armed = True
        bench.run(1.0, 30, 30)
        assert (boat.mode, boat.pulses, boat.parameters["MPC_START"]) == (MANUAL, STOPPED, 0)


@pytest.mark.parametrize("mode", [MANUAL, HOLD, LOITER, AUTO, RTL])
def test_any_change_of_mode_takes_the_boat_back_for_good(bench, mode):
    bench.boat.set_mode(mode)
    bench.run(0.1, 30, 10)
    assert not bench.bridge.status.phase.applied
    bench.run(2.0, 30, 10)
    assert bench.boat.mode == mode
    bench.boat.set_mode(GUIDED)
    bench.run(1.0, 30, 10)
    assert bench.boat.pulses == STOPPED


def test_arming_again_does_not_resume(bench):
    bench.boat.armed = False
    bench.run(0.1, 30, 10)
    bench.boat.armed = True
    bench.run(1.0, 30, 10)
    assert bench.boat.pulses == STOPPED


@pytest.mark.parametrize(("latitude", "mode"), [(634_000_000, GUIDED), (0, LOITER)])
def test_click_to_go_is_left_to_the_autopilot_which_holds_if_it_refuses(bench, latitude, mode):
    bench.boat.take(command(bench.boat))  # the script sees it only after the click has been taken
    bench.boat.from_station(click_to_go(latitude))
    bench.run(0.5, 30, 10)
    assert (bench.boat.mode, bench.boat.going_to) == (mode, mode == GUIDED)
    assert not bench.bridge.status.phase.applied


@pytest.mark.parametrize(
    ("forces", "seconds"), [((None, None), 1.35), ((math.nan, 1.0), 0.1), ((0.0, 0.0), 1.1)]
)
def test_a_controller_that_dies_errs_or_stops_ends_in_loiter(bench, forces, seconds):
    bench.run(seconds, *forces)
    assert bench.boat.mode == LOITER
    bench.run(5.1, *forces)
    bench.run(1.0, 30, 10)
    assert (bench.boat.mode, bench.bridge.status.phase.applied) == (LOITER, False)


def test_a_short_pause_and_motors_at_rest_do_not_end_the_run(bench):
    bench.run(0.8, 0, 0)
    for _ in range(10):
        bench.bridge.engage(bench.now, True)
        bench.run(0.2, 0, 0)
    assert (bench.boat.mode, bench.boat.pulses) == (GUIDED, STOPPED)


def test_a_fifth_of_the_packets_lost_does_not_end_the_run(bench):
    bench.boat.loss = 0.2
    bench.run(15.0, 30, 10)
    assert (bench.reason, bench.boat.mode) == ("driving", GUIDED)


@pytest.mark.parametrize(("located", "mode"), [(True, LOITER), (False, HOLD)])
def test_a_dead_bridge_ends_in_loiter_or_without_a_position_in_hold(bench, located, mode):
    if not located:
        bench.boat.estimate = NO_ESTIMATE
    without_the_bridge(bench, 0.56)
    assert (bench.boat.mode, bench.boat.texts[-1]) == (
        mode,
        "MPC: holding, the companion is silent",
    )


def test_shutting_down_hands_over_at_once(bench):
    start = bench.now
    while not bench.bridge.wind_down(bench.now):
        bench.boat.step()
    assert (bench.boat.mode, bench.now - start < 0.2) == (LOITER, True)


def corrupted(packet):
    return packet[:-1] + bytes([packet[-1] ^ 1])


@pytest.mark.parametrize(
    ("make", "taken"),
    [
        (command, True),
        (lambda boat: command(boat, sender=(254, 191)), False),
        (lambda boat: command(boat, sender=(255, 190)), False),
        (lambda boat: command(boat, target=2), False),
        (lambda boat: command(boat, age=1.5), False),
        (lambda boat: command(boat, run=0), False),
        (lambda boat: corrupted(command(boat)), False),
        (lambda boat: command(boat, throttle=1.5), False),
        (lambda boat: command(boat, steering=math.nan), False),
    ],
)
def test_the_script_takes_only_sound_fresh_commands_from_the_companion(bench, make, taken):
    without_the_bridge(bench, 0.6, lambda: make(bench.boat))
    assert bench.boat.mode == (GUIDED if taken else LOITER)
    assert (bench.boat.thrust.right > 50.0) == taken


def test_an_error_in_the_script_ends_in_loiter(bench):
    bench.boat.scripting.aux = None
    with pytest.raises(Exception, match="NoneType"):
        bench.run(0.1, 30, 10)
    assert bench.boat.mode == LOITER


def test_the_manual_path_can_be_chosen_beside_the_script():
    with Bench({"command_path": "manual"}, script=LUA) as bench:
        bench.run(READING, 30, 30)
        assert (bench.boat.mode, min(bench.boat.thrust) > 25.0) == (MANUAL, True)


def stall(bench, who, seconds):
    bench.run(seconds) if who == "controller" else without_the_bridge(bench, seconds)


@pytest.mark.parametrize("seconds", [0.4, 1.0, 1.4])
@pytest.mark.parametrize("who", ["controller", "bridge"])
def test_after_a_short_stall_the_run_goes_on_and_the_cause_is_told(bench, who, seconds):
    stall(bench, who, seconds)
    for _ in range(25):
        bench.run(0.02, 30, 10)
        assert bench.bridge.status.phase.applied
    assert (bench.boat.mode, bench.boat.thrust.left > 20.0) == (GUIDED, True)
    assert bench.bridge.alarm.startswith(f"the {who}")
    assert bench.bridge.alarm.endswith(f"stalled for {seconds} s")


def order(number, *values):
    return mavlink.MAVLink_command_long_message(1, 1, number, 0, *values, *[0] * (7 - len(values)))


@pytest.mark.parametrize(
    "act",
    [
        lambda boat: boat.from_station(order(mavlink.MAV_CMD_DO_SET_MODE, 1, LOITER)),
        lambda boat: boat.from_station(mavlink.MAVLink_set_mode_message(1, 1, LOITER)),
        lambda boat: boat.set_mode(HOLD),
        lambda boat: setattr(boat, "armed", False),
    ],
    ids=["LOITER again", "the same by the older message", "another mode", "disarming"],
)
def test_it_does_not_if_the_operator_has_acted(bench, act):
    without_the_bridge(bench, 0.8)
    act(bench.boat)
    without_the_bridge(bench, 0.1)
    bench.boat.armed = True
    bench.run(1.0, 30, 10)
    assert (bench.boat.mode != GUIDED, bench.bridge.status.phase.applied) == (True, False)


def choose(boat, number):
    boat.current_item = number
    boat.from_station(order(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, number))


def test_a_waypoint_or_a_speed_set_under_way_is_passed_on_once(bench):
    guided = bench.bridge.guided
    assert guided.take_change() is None
    for act, change in [
        (lambda: choose(bench.boat, 5), (5, 0.0)),
        (lambda: bench.boat.from_station(order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, 0.5)), (0, 0.5)),
        (lambda: bench.boat.set_parameter("WP_SPEED", 1.25), (0, 1.25)),
        (lambda: choose(bench.boat, 5), (5, 0.0)),
    ]:
        act()
        bench.run(0.3, 30, 10)
        assert (guided.take_change(), guided.take_change()) == (change, None)


def test_a_waypoint_that_was_current_already_counts_as_chosen_even_after_disarming(bench):
    boat = bench.boat
    boat.set_mode(LOITER)
    choose(boat, 1)
    bench.run(0.3, 0, 0)
    boat.current_item = 0
    boat.set_parameter("MPC_START", 1)
    bench.run(1.0, 30, 10)
    assert bench.bridge.guided.take_start().waypoint == 1


def test_the_autopilot_itself_tells_the_ground_station_as_cockpit_hears_no_one_else(bench):
    script, text = bench.bridge.guided.script, "MPC: " + "the compass reads high; " * 4
    script.send_text(4, text)
    script.send_value(0.0, "MPC_XTRACK", -0.25)
    script.send_reached(256)
    bench.run(0.1, 30, 10)
    assert " ".join(bench.boat.texts[-3:]) == text.strip()
    assert (bench.boat.values, bench.boat.reached) == ({"MPC_XTRACK": -0.25}, [256])
    assert (bench.boat.shown, bench.bridge.guided.notice) == ("", "")


def test_a_script_of_version_1_still_drives_and_fails_safe():
    with Bench(script=FIRST_SCRIPT) as bench:
        bench.get_under_way()
        assert "Version 2 shows messages in Cockpit" in bench.bridge.guided.notice
        bench.bridge.guided.script.send_text(4, "MPC: hello")
        bench.run(0.5)
        bench.run(0.5, 30, 10)
        assert (bench.boat.mode, bench.boat.shown) == (GUIDED, "MPC: hello")
        bench.run(1.4)
        bench.run(1.0, 30, 10)
        assert bench.boat.mode == LOITER


def test_odometry_keeps_coming_while_a_ground_station_slows_the_streams():
    with Bench(script=LUA, odometry=True) as bench:
        bench.get_under_way()
        bench.states.clear()
        for _ in range(200):
            bench.boat.intervals = dict.fromkeys(bench.boat.intervals, 1.3)
            bench.run(0.02, 30, 10)
    times = [state.time for state in bench.states] + [bench.now]
    assert max(map(float.__sub__, times[1:], times)) < 0.3
