"""The installed nodes and the real autopilot in real time, operated over MAVLink alone."""

from ros_harness import Probe

# isort: split
import signal
import time
from contextlib import closing

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from real_rover import Cable, booted_rover, centred_joystick, needs_rover

from asv_online_mpc.benchmarks.versus_auto import SurveyRecorder, survey_steps

pytestmark = needs_rover


class Boat:
    def __init__(self, operator, cable, ros):
        self.operator, self.cable, self.ros, self.nodes = operator, cable, ros, {}
        epoch = time.monotonic() - operator.sitl.time
        operator.hooks.append(
            lambda: time.sleep(max(epoch + operator.sitl.time - time.monotonic(), 0))
        )

    def hear(self, words, *launches):
        """Launch these nodes, and wait until the ground station is told so."""
        parameters = {
            "bridge_node": {"connection": self.cable.connection, "download_mission": True},
            "mpc_node": {"mission.file": "autopilot", "reference.cruise_speed": 1.0},
        }
        self.nodes |= {name: self.ros.start(name, parameters[name]) for name in launches}
        texts = self.operator.texts
        known = len(texts)
        assert self.operator.run(90.0, lambda: words in " ".join(texts[known:])), texts

    def start(self):
        self.operator.run(5.0)
        self.operator.set_parameter("MPC_START", 1)
        assert self.operator.run(15.0, lambda: self.operator.mode == "GUIDED"), self.operator.texts
        self.operator.run(4.0)
        assert self.operator.mode == "GUIDED", self.operator.texts

    def seconds_to_loiter(self):
        began = self.operator.sitl.time
        assert self.operator.run(5.0, lambda: self.operator.mode == "LOITER")
        return self.operator.sitl.time - began


@pytest.fixture
def boat(tmp_path, monkeypatch):
    """A boat that has just been started on the survey."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path))  # for the mission's progress
    with booted_rover() as operator, closing(Cable(operator)) as cable, Probe() as ros:
        operator.upload(survey_steps())
        boat = Boat(operator, cable, ros)
        boat.hear("set MPC_START to 1", "bridge_node", "mpc_node")
        operator.arm()
        boat.start()
        yield boat


def test_a_survey_is_sailed_to_four_centimetres_whatever_a_joystick_does(boat):
    operator = boat.operator
    operator.hooks.append(centred_joystick(operator))
    recorder, known = SurveyRecorder(operator), len(operator.texts)
    operator.run(250.0, lambda: recorder.finished or operator.mode != "GUIDED")
    print(recorder.score())
    assert recorder.score().rms <= 0.04
    assert any(text.startswith("MPC: waypoint 6 of 8") for text in operator.texts)
    assert len(operator.texts) - known < 25
    assert operator.latest["NAMED_VALUE_FLOAT"].get_srcComponent() == 1
    assert operator.latest["MISSION_ITEM_REACHED"].seq >= 7


def test_whatever_dies_the_boat_loiters_and_the_operators_modes_last(boat):
    operator, delays = boat.operator, {}
    for name in ("bridge_node", "mpc_node"):
        boat.nodes[name].kill()
        delays[name] = boat.seconds_to_loiter()
        operator.run(6.0)
        boat.hear("set MPC_START to 1", name)
        assert operator.mode == "LOITER"
        boat.start()
    boat.cable.loss = 1.0
    delays["link"] = boat.seconds_to_loiter()
    operator.run(6.0)
    boat.cable.loss = 0.0
    print(delays)
    assert max(delays.values()) <= 1.5

    for mode in ("LOITER", "AUTO", "RTL"):
        boat.start()
        operator.set_mode(mode)
        assert not operator.run(15.0, lambda mode=mode: operator.mode != mode)


def connect(operator):
    """Ask for what a ground station does, in turn as QGroundControl and as Cockpit."""
    codec = operator.codec
    codec.param_request_list_send(1, 1)
    codec.mission_request_list_send(1, 1)
    for stream, rate in (
        (mavlink.MAV_DATA_STREAM_POSITION, 3),
        (mavlink.MAV_DATA_STREAM_EXTRA1, 10),
    ):
        codec.request_data_stream_send(1, 1, stream, rate, 1)
    interval = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, mavlink.MAVLINK_MSG_ID_ATTITUDE, 62_500)
    codec.command_long_send(1, 1, *interval, 0, 0, 0, 0, 0)


def test_a_survey_survives_twenty_connections_and_stalls_of_a_second(boat):
    operator, known = boat.operator, len(boat.operator.texts)
    recorder = SurveyRecorder(operator)
    frozen = {7: ["mpc_node"], 12: ["bridge_node"], 17: ["mpc_node", "bridge_node"]}
    for number in range(20):
        connect(operator)
        operator.run(7.0)
        for order in (signal.SIGSTOP, signal.SIGCONT):
            for name in frozen.get(number, ()):
                boat.nodes[name].send_signal(order)
            operator.run(1.0 if order == signal.SIGSTOP else 0.0)
    operator.run(100.0, lambda: recorder.finished)
    print(recorder.score())
    assert recorder.score().rms <= 0.1
    assert any("stalled for 1." in text for text in operator.texts[known:])


def test_after_a_restart_of_everything_it_goes_on_from_its_line_and_takes_orders(boat):
    operator, sitl = boat.operator, boat.operator.sitl

    def place():
        return complex(*sitl.truth.position[:2])

    assert operator.run(90.0, lambda: abs(place() - (22 + 5j)) < 1.0)
    for node in boat.nodes.values():
        node.kill()
    operator.run(2.0)
    operator.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0)
    operator.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    operator.run(5.0)
    operator.boot()
    boat.hear("will go on towards waypoint 4", "bridge_node", "mpc_node")
    operator.arm()
    boat.start()
    assert operator.run(150.0, lambda: abs(place() - (19 + 5j)) < 0.3)
    operator.codec.command_long_send(1, 1, mavlink.MAV_CMD_DO_CHANGE_SPEED, 0, 1, 0.6, *[0] * 5)
    operator.run(8.0)
    before = place()
    operator.run(4.0)
    assert place() - before == pytest.approx(-2.4, abs=0.3)
    operator.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 8)
    assert operator.run(60.0, lambda: abs(place() - 15j) < 0.5)
