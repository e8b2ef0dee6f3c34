"""A simulated boat on the far side of DDS from an `mpc_node`, on a clock that the test steps."""

import ros_harness

# isort: split

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from std_srvs.srv import SetBool, Trigger

from asv_online_mpc import State, Thrust
from asv_online_mpc.ros.messages import state_to_odometry, to_path, to_pose, to_stamp
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

CYCLE = 0.02
REACTION = 0.5  # s within which a fault must stop the boat


class SteppedClock:
    """Publishes /clock. Each step waits for every boat's thrust, so load cannot change a run."""

    def __init__(self, ros):
        self.ros, self.boats, self.cycles = ros, [], 5000
        self._publisher = ros.create_publisher(Clock, "/clock", 10)

    @property
    def now(self):
        return self.cycles * CYCLE

    def step(self):
        self.cycles += 1
        for boat in self.boats:
            boat.advance()
        self._publisher.publish(Clock(clock=to_stamp(self.now)))
        # After a jump of the clock, the node's timer may sit out one cycle; its watchdog answers.
        self.ros.wait_for(lambda: all(boat.answered() for boat in self.boats), "a thrust")


class Boat:
    """Starts a node, and closes its loop. `sensor` turns the true state into messages."""

    def __init__(self, clock, parameters=None, conditions=None, namespace="", command=None):
        self.ros, self.clock, self.node = clock.ros, clock, f"{namespace}/mpc"
        ros, self._namespace = clock.ros, namespace
        parameters = {"use_sim_time": True, **(parameters or {})}
        arguments = ros_harness.ros_arguments(parameters, namespace)
        self.process = ros.run([*(command or [ros_harness.executable("mpc_node")]), *arguments])
        self.left = ros.listen(f"{namespace}/thrusters/left/thrust", Float64)
        self.right = ros.listen(f"{namespace}/thrusters/right/thrust", Float64)
        self.reports, self._heard = [], (0, 0)
        ros.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self._publishers = {}
        self.launch(conditions)
        clock.boats.append(self)
        ros.wait_for(lambda: self.left and self.right and self.reports, "the node")

    def launch(self, conditions=None):
        """Put a new hull in the water, with sound sensors."""
        self.simulator = Simulator(load_settings(), updated(Conditions(), conditions or {}))
        self.sensor = self.send_odometry

    def publish(self, topic, message):
        if topic not in self._publishers:
            self._publishers[topic] = self.ros.talk(f"{self._namespace}/{topic}", type(message))
        self._publishers[topic].publish(message)

    def send_odometry(self, state, frame="map"):
        self.publish("odometry", state_to_odometry(state, frame))

    def send_goal(self, east, north, yaw=0.0, frame="map"):
        self.publish("goal_pose", to_pose(0.0, frame, east, north, yaw))

    def send_path(self, points, times=None, frame="map"):
        self.publish("reference", to_path(0.0, frame, np.array(points, dtype=complex), times))

    def enable(self, enabled=True):
        assert self.ros.call(f"{self.node}/enable", SetBool, data=enabled).success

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
        self.launch(conditions)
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
        """Return the states after the first `count` reports, but for pauses of a busy machine."""
        return {self.value("state", report) for report in self.reports[count:]} - {"clock stopped"}

    def sail(self, seconds):
        for _ in range(round(seconds / CYCLE)):
            self.clock.step()

    def sail_until(self, condition, limit=60.0):
        """Return the simulated seconds that pass before `condition()` holds."""
        for cycle in range(round(limit / CYCLE) + 1):
            if condition():
                return cycle * CYCLE
            self.clock.step()
        raise AssertionError(f"not within {limit} s; the node says: {self.reason}")

    def reach(self, state, limit=60.0):
        """Return the simulated seconds that pass before /diagnostics has this state."""
        return self.sail_until(lambda: self.value("state") == state, limit)

    def expect_stop(self, state, words):
        self.sail_until(lambda: self.stopped and self.value("state") == state, REACTION)
        assert words in self.reason
        self.sail(0.2)
        assert self.stopped
        assert f"{state}: " in self.process.log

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

    def value(self, key, report=None):
        return {pair.key: pair.value for pair in (report or self.reports[-1]).values}[key]

    def _on_diagnostics(self, message):
        self.reports += [status for status in message.status if status.name == self.node]


def altered(state, **fields):
    return State(**{**vars(state), **fields})


def displaced(state, east, north):
    return altered(state, position=np.add(state.position, (east, north, 0.0)))
