"""The installed nodes and the real autopilot in real time, operated over MAVLink alone."""

from ros_harness import Probe

# isort: split
import time
from contextlib import closing

import pytest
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
        assert self.operator.run(90.0, lambda: any(words in text for text in texts[known:])), texts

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
def boat():
    """A boat that has just been started on the survey."""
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
    assert operator.latest["NAMED_VALUE_FLOAT"].get_srcSystem() == 1


def test_whatever_dies_the_boat_loiters_and_the_operators_modes_last(boat):
    operator, delays = boat.operator, {}
    for name in ("bridge_node", "mpc_node"):
        boat.nodes[name].kill()
        delays[name] = boat.seconds_to_loiter()
        operator.run(4.0)
        boat.hear("set MPC_START to 1", name)
        assert operator.mode == "LOITER"
        boat.start()
    boat.cable.loss = 1.0
    delays["link"] = boat.seconds_to_loiter()
    operator.run(3.0)
    boat.cable.loss = 0.0
    print(delays)
    assert max(delays.values()) <= 1.5

    for mode in ("LOITER", "AUTO", "RTL"):
        boat.start()
        operator.set_mode(mode)
        assert not operator.run(15.0, lambda mode=mode: operator.mode != mode)
