"""The supervisor, the navigator and the controller on the built-in simulator, with no ROS."""

import math
from concurrent.futures import Future

import numpy as np

from asv_online_mpc import Controller, InputError, State
from asv_online_mpc.core.state import NO_THRUST
from asv_online_mpc.reference.route import Route
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import ReferenceRequest, Source, request_from_poses
from asv_online_mpc.supervision.supervisor import Supervisor

RATE = 20
PRESET = load_settings("blueboat")
SETTLING = 9.0  # s from rest to a steady cruise


def request(points, times=0.0, source=Source.PATH, yaw=0.0, frame="map"):
    poses = np.zeros((len(points), 7))
    poses[:, 0], poses[:, 1] = np.real(points), np.imag(points)
    poses[:, 5:] = math.sin(yaw / 2), math.cos(yaw / 2)
    return request_from_poses(source, np.broadcast_to(times, len(points)), poses, [frame])


def mission(*points, **details):
    columns = {k: np.array(v) if isinstance(v, list) else v for k, v in details.items()}
    return ReferenceRequest(Source.MISSION, Route(np.array(points, dtype=complex), **columns))


class Rig:
    """Each plan takes a cycle, as on the node's planning thread."""

    def __init__(self, now=1.8e9, overrides=None, weather=None, true_odometry=True):
        self.controller = Controller(
            updated(PRESET, {"controller.rate": RATE, **(overrides or {})})
        )
        self.navigator = Navigator(self.controller, self.submit)
        self.supervisor = Supervisor(self.controller, self.navigator)
        self.weather, self.true_odometry = weather or {}, true_odometry
        self.rate = round(self.controller.settings.controller.rate)
        self.sample = self.stamped = None
        self.put(0j)
        self.now, self.thrust, self.jobs, self.planner_is_busy = now, NO_THRUST, [], False
        self.track, self.states = [], []
        self.supervisor.enable()

    def submit(self, job):
        self.jobs.append((job, Future()))
        return self.jobs[-1][1]

    def put(self, point, yaw=0.0):
        start = {"start.east": point.real, "start.north": point.imag, "start.yaw": yaw}
        conditions = updated(Conditions(), {**self.weather, **start})
        self.simulator = Simulator(self.controller.settings, conditions)

    def steer_to(self, point, yaw=0.0, forget=True):
        """As an operator would: disable, take the boat there, and enable."""
        self.supervisor.disable()
        self.sail(0.1)
        self.put(complex(point), yaw)
        self.sail(1.0)
        self.supervisor.enable()
        if forget:
            self.track, self.states = [], []

    def sense(self):
        if self.true_odometry:
            state = self.simulator.truth()
            stir = 1e-6 * math.sin(self.now)  # a pose that never changes at all is a frozen one
            return State(**{**vars(state), "time": self.now, "position": state.position + stir})
        state = self.simulator.odometry()
        if state is not self.sample:
            self.sample, age = state, state and self.simulator.time - state.time
            self.stamped = state and State(**{**vars(state), "time": self.now - age})
        return self.stamped

    def begin(self, mission):
        self.navigator.set_fence(mission.reference.fence)
        self.navigator.give(mission)

    def change(self, name, value):
        self.controller.reconfigure(updated(self.controller.settings, {name: value}))

    def sail(self, seconds, odometry=True, frame="map", until=None):
        """Return the thrusts. `track` and `states` grow by a value for each cycle."""
        thrusts = []
        for _ in range(round(seconds * self.rate)):
            self.simulator.advance(self.thrust, 1 / self.rate)
            self.now += 1 / self.rate
            self.thrust = self.supervisor.cycle(self.now, self.sense() if odometry else None, frame)
            thrusts.append(self.thrust)
            self.track.append(self.position)
            self.states.append(self.state)
            while self.jobs and not self.planner_is_busy:
                job, future = self.jobs.pop()
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(job())
                    except InputError as error:
                        future.set_exception(error)
            if self.state == until:
                break
        return np.array(thrusts)

    @property
    def state(self):
        return self.supervisor.report.state

    @property
    def speed(self):
        return self.simulator.truth().linear_velocity[0]

    @property
    def top_speed(self):
        return np.abs(np.diff(self.track[:: RATE // 2])).max() / 0.5

    @property
    def position(self):
        return self.simulator.position
