"""A simulated boat on the far side of DDS from an `mpc_node`, on a clock that the test steps."""

import ros_harness

# isort: split

import math
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from std_srvs.srv import SetBool, Trigger

from asv_online_mpc import State, Thrust
from asv_online_mpc.ros.messages import seconds, state_to_odometry, to_path, to_pose, to_stamp
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

CYCLE = 0.02
REACTION = 0.5  # s within which a fault must stop the boat
_SUBSCRIPTIONS = {"reference": 2, "goal_pose": 2}  # a best-effort one, and the reliable one


class SteppedClock:
    """Publishes /clock. Each step waits for every boat's thrust, so load cannot change a run."""

    def __init__(self, ros):
        self.ros, self.boats, self.cycles = ros, [], 5000
        self._publisher = ros.create_publisher(Clock, "/clock", 10)
        self._tick = Clock()
        ros.create_timer(0.1, lambda: self._publisher.publish(self._tick))  # it is best effort

    @property
    def now(self):
        return self.cycles * CYCLE

    def step(self):
        self.tick()
        self.ros.wait_for(lambda: all(boat.answered() for boat in self.boats), "a thrust")

    def tick(self):
        self.cycles += 1
        for boat in self.boats:
            boat.advance()
        self._tick = Clock(clock=to_stamp(self.now))
        self._publisher.publish(self._tick)


class Boat:
    """Starts a node, and closes its loop. `sensor` turns the true state into messages."""

    def __init__(self, clock, parameters=None, conditions=None, namespace=""):
        self.ros, self.clock, self.node = clock.ros, clock, f"{namespace}/mpc"
        ros, self._namespace = clock.ros, namespace
        self._switches = tempfile.TemporaryDirectory()
        script = Path(__file__).with_name("stepped_node.py")
        command = [sys.executable, script, self._switches.name, ros_harness.executable("mpc_node")]
        parameters = {"use_sim_time": True, **(parameters or {})}
        self.process = ros.run([*command, *ros_harness.ros_arguments(parameters, namespace)])
        self.left = ros.listen(f"{namespace}/thrusters/left/thrust", Float64)
        self.right = ros.listen(f"{namespace}/thrusters/right/thrust", Float64)
        self.reports, self._heard = [], (0, 0)
        ros.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self._publishers, self._changed, self._reported = {}, {}, None
        self.launch(conditions)
        clock.boats.append(self)
        with self.switched_on("watchdog"):  # it sends zeros before there is a clock
            ros.wait_for(lambda: self.left and self.right and self.reports, "the node")

    def switch_on(self, name):
        switch = Path(self._switches.name, name)
        switch.touch()
        return switch

    @contextmanager
    def switched_on(self, name):
        """Hold one of the switches in stepped_node.py."""
        switch = self.switch_on(name)
        try:
            yield
        finally:
            switch.unlink()
        self.catch_up()

    def catch_up(self):
        """Take in the thrusts that answer no step, or each would pass for the next answer."""
        heard = None
        while heard != (heard := (len(self.left), len(self.right))):
            self.ros.parameter_of(self.node, "use_sim_time")

    def launch(self, conditions=None):
        """Put a new hull in the water, with sound sensors."""
        self.simulator = Simulator(load_settings(), updated(Conditions(), conditions or {}))
        self.sensor = self.send_odometry

    def publish(self, topic, message):
        if topic not in self._publishers:
            name, count = f"{self._namespace}/{topic}", _SUBSCRIPTIONS.get(topic, 1)
            self._publishers[topic] = self.ros.talk(name, type(message), subscriptions=count)
        self._publishers[topic].publish(message)

    def send_odometry(self, state, frame="map"):
        self.publish("odometry", state_to_odometry(state, frame))

    def send_goal(self, east, north, yaw=0.0, frame="map"):
        self.publish("goal_pose", to_pose(0.0, frame, east, north, yaw))

    def send_path(self, points, times=None, frame="map"):
        self.publish("reference", to_path(0.0, frame, np.array(points, dtype=complex), times))

    def enable(self, enabled=True):
        assert self.ros.call(f"{self.node}/enable", SetBool, data=enabled).success
        self.catch_up()

    def change(self, name, value):
        """Set a parameter, until `start_afresh`."""
        if name not in self._changed:
            self._changed[name] = self.ros.parameter_of(self.node, name)
        assert self.ros.set_parameter_of(self.node, name, value).successful

    def advance(self):
        self.simulator.advance(self.thrust, CYCLE)
        self._heard = (len(self.left), len(self.right))
        self.sensor(altered(self.simulator.truth(), time=self.clock.now))

    def answered(self):
        assert self.process.poll() is None, "the node has died"
        return len(self.left) > self._heard[0] and len(self.right) > self._heard[1]

    def start_afresh(self, conditions=None):
        """Return to the origin at rest, enabled, with nothing learned and nowhere else to go."""
        self.enable(False)
        self.ros.wait_for(lambda: self.stopped, "zero thrust")
        while self._changed:
            assert self.ros.set_parameter_of(self.node, *self._changed.popitem()).successful
        self.launch(conditions)
        # A pose that leaps from under way and then never changes again is a stuck sensor.
        self.simulator.advance(Thrust(1e-3, 2e-3), 1.0)
        self.sail(0.1)
        assert self.ros.call(f"{self.node}/reset_learning", Trigger).success
        self.send_goal(0.0, 0.0)
        self.sail(0.1)
        self.enable()
        self.reach("holding")

    def get_under_way(self, east=0.0, north=0.0):
        """Sail the first two metres of a straight line to the east."""
        self.send_path(complex(east, north) + np.array([0.0, 100.0]))
        self.sail_until(lambda: self.position.real > east + 2.0)

    def states_since(self, count):
        """Return the states after the first `count` reports."""
        return {self.value("state", report) for report in self.reports[count:]}

    def await_report(self):
        """Wait for a report of the latest cycle: they come by the wall clock."""
        self.ros.wait_for(lambda: self._reported == round(self.clock.now, 6), "a report")

    def sail(self, duration):
        for _ in range(round(duration / CYCLE)):
            self.clock.step()

    def sail_until(self, condition, limit=math.inf):
        """Sail until `condition()`, for at most `limit` simulated seconds other than planning."""
        deadline, cycles = time.monotonic() + ros_harness.PATIENCE, 0
        while not condition():
            assert cycles * CYCLE < limit, f"not within {limit} s; the node says: {self.reason}"
            assert time.monotonic() < deadline, f"out of patience; the node says: {self.reason}"
            self.clock.step()
            cycles += self.value("state") != "planning"  # that thread keeps to no clock

    def reach(self, state):
        """Sail until /diagnostics has this state."""
        self.sail_until(lambda: self.value("state") == state)

    def expect_stop(self, state, words):
        self.sail_until(lambda: self.stopped, REACTION)
        self.ros.wait_for(lambda: self.value("state") == state, state)  # with no more time passing
        assert words in self.reason
        self.sail(0.2)
        assert self.stopped
        self.ros.wait_for(lambda: f"{state}: " in self.process.log, "the log")

    def expect_to_resume(self):
        self.sail_until(lambda: not self.stopped and self.value("state") == "tracking", 2.0)

    def expect_latch(self, state):
        """The cause has gone, but only ~/enable starts the boat."""
        self.sail(0.6)
        assert self.stopped
        assert (self.value("state"), self.value("enabled")) == (state, "false")
        self.enable()
        self.expect_to_resume()

    @property
    def thrust(self):
        return Thrust(self.left[-1].data, self.right[-1].data)

    @property
    def stopped(self):
        return self.thrust == (0.0, 0.0)

    @property
    def position(self):
        return self.simulator.position

    @property
    def reason(self):
        return self.reports[-1].message

    @property
    def values(self):
        return {pair.key: pair.value for pair in self.reports[-1].values}

    def value(self, key, report=None):
        return {pair.key: pair.value for pair in (report or self.reports[-1]).values}[key]

    def _on_diagnostics(self, message):
        if message.status[0].name == self.node:
            self.reports += message.status
            self._reported = round(seconds(message.header.stamp), 6)


def altered(state, **fields):
    return State(**{**vars(state), **fields})


def displaced(state, east, north):
    return altered(state, position=np.add(state.position, (east, north, 0.0)))
