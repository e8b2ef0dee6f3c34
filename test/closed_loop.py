"""A controller on the built-in simulator, cycle by cycle, with a hand on the odometry."""

import numpy as np

from asv_online_mpc import Controller, State
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

PERIOD = 0.02


def changed(state, **changes):
    return State(**{**vars(state), **changes})


class Voyage:
    def __init__(self, conditions=None, overrides=None, reference=None, config="blueboat"):
        self.controller = Controller.from_config(config, overrides)
        world = updated(Conditions(), {"sensor.rate": 10.0, **(conditions or {})})
        self.simulator = Simulator(self.controller.settings, world)
        self.reference = reference or pattern("line", 0.8)
        self.controller.set_reference(self.reference)
        self.clock_offset = 0.0

    def sail(self, duration, tamper=lambda state: state):
        """Return the thrust of each cycle; `track`, `errors` and `modes` cover the same ones."""
        thrusts, track, times, self.modes = [], [], [], []
        for _ in range(round(duration / PERIOD)):
            now, state = self.simulator.time + self.clock_offset, self.simulator.odometry()
            state = state and tamper(changed(state, time=state.time + self.clock_offset))
            thrusts.append(self.controller.step(now, state))
            track.append(self.simulator.position)
            times.append(now)
            self.modes.append(self.controller.status.mode)
            self.simulator.advance(thrusts[-1], PERIOD)
        self.track = np.array(track)
        self.errors = np.abs(self.track - self.reference.positions(np.array(times)))
        return np.array(thrusts)
