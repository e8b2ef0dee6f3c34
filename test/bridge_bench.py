"""A bridge and a stand-in autopilot, talking real MAVLink on loopback in simulated time."""

from stand_in_autopilot import StandInAutopilot
from stand_in_mixer import CYCLE

from asv_online_mpc.ardupilot.bridge import Bridge
from asv_online_mpc.ardupilot.script import SCRIPT
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.schema import updated

LUA = SCRIPT.read_text()
READING = 4.0  # s in which the bridge reads the parameters
NEUTRAL = {1: 1500, 3: 1500}
STOPPED = (1510, 1510)


class Bench:
    """`settings` change the bridge; other keywords go to the autopilot, which starts armed."""

    def __init__(self, settings=None, odometry=False, **boat):
        self.boat = StandInAutopilot(**boat)
        self.boat.armed = True
        settings = {
            "connection": self.boat.connection,
            "odometry.enabled": odometry,
            **(settings or {}),
        }
        self.settings = updated(BridgeSettings(), settings)
        self.bridge = Bridge(self.settings)
        self.states = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.bridge.close()
        self.boat.close()

    @property
    def now(self):
        return self.boat.simulator.time

    @property
    def reason(self):
        return self.bridge.status.reason

    def run(self, duration, left=None, right=None):
        """Let time pass while commanding these forces; None is a silent topic."""
        for _ in range(round(duration / CYCLE)):
            for side, force in (("left", left), ("right", right)):
                if force is not None:
                    self.bridge.command(self.now, side, force)
            if (state := self.bridge.update(self.now)) is not None:
                self.states.append(state)
            self.boat.step()

    def get_under_way(self):
        self.run(READING, 30.0, 10.0)
        if self.boat.scripting:
            self.boat.set_parameter("MPC_START", 1)
            self.run(1.0, 30.0, 10.0)
        assert self.reason == "driving"
        assert self.boat.thrust.left > 25.0

    def sticks_sent(self):
        """Return and forget the steering and throttle pulses that the boat has received."""
        sent = [m for m in self.boat.received if m.get_type() == "RC_CHANNELS_OVERRIDE"]
        self.boat.received.clear()
        return [(message.chan1_raw, message.chan3_raw) for message in sent]
