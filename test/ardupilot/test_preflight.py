from contextlib import closing

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in_autopilot import NO_ESTIMATE, StandInAutopilot

from asv_online_mpc.ardupilot.preflight import Preflight
from asv_online_mpc.cli.main import main
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.bridge import BridgeSettings


def ready_boat(**parameters):
    boat = StandInAutopilot({"FS_THR_ENABLE": 1, "FS_ACTION": 2, **parameters})
    boat.intervals[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] = 0.1
    boat.intervals[mavlink.MAVLINK_MSG_ID_ATTITUDE] = 0.1
    return boat


def complaints(boat, **settings):
    preflight = Preflight(BridgeSettings(boat.connection, **settings), load_settings().thrusters)
    with closing(boat), closing(preflight):
        while not preflight.update(boat.simulator.time) and boat.simulator.time < 6.0:
            boat.step()
        return [f"{level} {text}" for level, text in preflight.findings() if level != "OK"]


def test_a_ready_boat_passes():
    assert complaints(ready_boat()) == []
    assert complaints(ready_boat(RC_OPTIONS=32, RC_OVERRIDE_TIME=0.5)) == []


def test_a_stock_boat_is_told_first_that_it_keeps_its_thrust_and_nothing_is_changed():
    boat = StandInAutopilot()
    first, *others = complaints(boat)
    assert first.startswith("FAIL FS_THR_ENABLE is 0")
    assert "keeps its last thrust" in first
    assert any("slow stream: LOCAL_POSITION_NED arrives at 1.0 Hz" in text for text in others)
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
        ({"MOT_THR_MAX": 50}, "WARN each motor gives -21.4 to 25.0 N"),
        ({"MOT_SLEWRATE": 50}, "WARN MOT_SLEWRATE is 50: full throttle takes 2.0 s"),
        ({"MOT_REV_DELAY": 0.5}, "WARN MOT_REV_DELAY"),
    ],
)
def test_each_fault_is_named_alone(parameters, complaint):
    (found,) = complaints(ready_boat(**parameters))
    assert found.startswith(complaint)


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
