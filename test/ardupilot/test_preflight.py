import socket
from contextlib import closing

import pytest
from bridge_bench import LUA, READING, Bench
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in_autopilot import AUTO, LOITER, MANUAL, NO_ESTIMATE, RTL, StandInAutopilot

from asv_online_mpc.ardupilot.preflight import Preflight
from asv_online_mpc.cli.main import main
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.bridge import BridgeSettings

ADVISED = {"FS_THR_ENABLE": 2, "FS_ACTION": 6, "FS_TIMEOUT": 1}  # for the MANUAL path


def ready_boat(script=None, **parameters):
    boat = StandInAutopilot({**({} if script else ADVISED), **parameters}, script=script)
    boat.intervals[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] = 0.1
    boat.intervals[mavlink.MAVLINK_MSG_ID_ATTITUDE] = 0.1
    return boat


def complaints(boat, patience=6.0, **settings):
    settings.setdefault("command_path", "auto" if boat.scripting else "manual")
    preflight = Preflight(BridgeSettings(boat.connection, **settings), load_settings().thrusters)
    with closing(boat), closing(preflight):
        while not preflight.update(boat.simulator.time) and boat.simulator.time < patience:
            boat.step()
        return [f"{level} {text}" for level, text in preflight.findings() if level != "OK"]


def test_a_ready_boat_passes():
    assert complaints(ready_boat()) == []
    assert complaints(ready_boat(RC_OPTIONS=32, RC_OVERRIDE_TIME=0.5)) == []


def test_a_stock_boat_is_told_first_that_it_keeps_its_thrust_and_nothing_is_changed():
    boat = StandInAutopilot()
    first, *others = complaints(boat, command_path="auto")
    assert first.startswith("FAIL FS_THR_ENABLE is 0")
    assert "keeps its last thrust" in first
    assert any("slow stream: LOCAL_POSITION_NED arrives at under" in text for text in others)
    assert any("File Browser" in text and "asv_mpc.lua" in text for text in others)
    sent = {(message.get_type(), getattr(message, "command", None)) for message in boat.received}
    asks = ("COMMAND_LONG", mavlink.MAV_CMD_REQUEST_MESSAGE)
    assert sent == {("PING", None), ("PARAM_REQUEST_READ", None), asks}


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"SYSID_MYGCS": 200}, "FAIL wrong system id"),
        ({"SYSID_MYGCS": 200, "SYSID_ENFORCE": 1}, "FAIL the autopilot's parameters could not"),
        ({"MANUAL_STR_EXPO": 0.2}, "FAIL MANUAL_STR_EXPO"),
        ({"RC_OPTIONS": 32, "RC_OVERRIDE_TIME": -1}, "FAIL RC_OVERRIDE_TIME is -1"),
        ({"RC_OPTIONS": 32}, "WARN RC_OVERRIDE_TIME is 3"),
        ({"FS_ACTION": 4}, "WARN FS_ACTION is 4"),
        ({"FS_ACTION": 0}, "WARN FS_ACTION is 0: the boat drifts"),
        ({"MOT_PWM_TYPE": None}, "FAIL no reply about MOT_PWM_TYPE"),
        ({"MOT_THR_MAX": 50}, "WARN each motor gives -21.4 to 25.0 N"),
        ({"MOT_SLEWRATE": 50}, "WARN MOT_SLEWRATE is 50: full throttle takes 2.0 s"),
        ({"MOT_REV_DELAY": 0.5}, "WARN MOT_REV_DELAY"),
    ],
)
def test_each_fault_is_named_alone(parameters, complaint):
    (found,) = complaints(ready_boat(**parameters))
    assert found.startswith(complaint)


@pytest.mark.parametrize(
    ("change", "ended"),
    [
        ({}, []),
        ({"FS_THR_ENABLE": 1}, [AUTO]),
        ({"FS_ACTION": 2}, [LOITER]),
    ],
)
def test_it_warns_of_just_those_failsafes_that_end_the_operators_modes(change, ended):
    for mode in (LOITER, AUTO, RTL):
        with Bench(parameters=ADVISED | change) as bench:
            bench.boat.mode = LOITER
            bench.run(READING, 30, 10)  # the failsafe has tripped, and our sticks will clear it
            bench.boat.mode = MANUAL
            bench.run(0.5, 30, 10)
            assert bench.reason == "driving"
            bench.boat.mode = mode
            bench.run(3.0, 0, 0)
            assert (bench.boat.mode != mode) == (mode in ended)
    found = complaints(ready_boat(**change))
    assert ["ends your own" in text for text in found] == [True] * len(ended)


def test_an_older_rover_is_not_told_to_loiter():
    boat = ready_boat()
    boat.version = (4, 6)
    (found,) = complaints(boat)
    assert "drifts once the motors have stopped; install the script" in found


def test_the_script_needs_no_failsafe_and_none_of_the_sticks_parameters():
    assert complaints(ready_boat(LUA, MANUAL_STR_EXPO=0.3, PILOT_STEER_TYPE=0)) == []
    (found,) = complaints(ready_boat(LUA, FS_THR_ENABLE=2))
    assert found.startswith("WARN FS_THR_ENABLE is 2")


def test_a_script_that_is_missing_dead_or_of_another_version_fails():
    missing = complaints(ready_boat(FS_THR_ENABLE=0), command_path="guided")
    dead = complaints(ready_boat(FS_THR_ENABLE=0, MPC_START=0), command_path="auto")
    other = complaints(ready_boat(LUA.replace("VERSION = 2", "VERSION = 3")))
    assert [len(found) for found in (missing, dead, other)] == [1, 1, 1]
    assert missing[0].startswith("FAIL asv_mpc.lua is not loaded: in BlueOS")
    assert dead[0].startswith("FAIL asv_mpc.lua does not answer")
    assert other[0].startswith("FAIL asv_mpc.lua is version 3, but must be 2")


@pytest.mark.parametrize("seed", range(4))
def test_a_fifth_of_the_packets_lost_changes_no_answer(seed):
    boat = ready_boat(LUA, MOT_REV_DELAY=0.5)
    boat.loss = 0.2
    boat.random.seed(seed)
    (found,) = complaints(boat, patience=30.0)
    assert found.startswith("WARN MOT_REV_DELAY")


def test_a_skipped_row_of_the_thrust_curve_is_named(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("pulse,force\n1100,-28\n1500,0\n# 1700,24\n1900,56\n")
    (found,) = complaints(ready_boat(), thrust_curve=str(file))
    assert found.startswith(f"WARN {file}: line 4: skipped a comment")


def test_no_fix_and_an_armed_boat_are_named():
    boat = ready_boat()
    boat.estimate, boat.armed = NO_ESTIMATE, True
    no_fix, no_estimate, armed = complaints(boat)
    assert no_fix.startswith("FAIL no GPS fix")
    assert no_estimate.startswith("FAIL the autopilot has no position estimate")
    assert armed.startswith("WARN the boat is armed, in MANUAL")


def test_the_command_passes_a_ready_boat(capsys):
    with ready_boat().running() as boat:
        assert main(["preflight", boat.connection, "--timeout", "60"]) == 0
    assert "OK   left is SERVO3, right is SERVO1" in capsys.readouterr().out


def test_the_command_fails_on_silence_and_refuses_bad_arguments(capsys):
    with closing(ready_boat()) as boat:
        assert main(["preflight", boat.connection, "--timeout", "0.1"]) == 1
        assert capsys.readouterr().out.startswith("FAIL no link: no heartbeat")
        assert main(["preflight", boat.connection, "--system-id", "0"]) == 2
        assert "system_id is '0'" in capsys.readouterr().err


def test_a_silent_udp_server_gets_the_name_of_the_endpoint_that_blueos_has_off(capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        connection = f"udpout:127.0.0.1:{server.getsockname()[1]}"
        assert main(["preflight", connection, "--timeout", "0.1"]) == 1
    assert '"GCS Server Link"' in capsys.readouterr().out.splitlines()[0]
