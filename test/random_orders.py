"""Random sequences of all that an operator, a planner, a clock and a sensor can do.

    python test/random_orders.py FIRST LAST

What the boat may do is worked out here from the events alone, with no look at the state machine.
"""

import cmath
import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from supervised_boat import Rig, mission, request

from asv_online_mpc import InputError, State
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.goal import Ending, GoalReferee
from asv_online_mpc.supervision.requests import Source

RATE, EVENTS = 10, 10
CHEAP = {
    "controller.rate": RATE,
    "controller.type": "pid",
    "estimator.type": "none",
    "safety.max_position_deviation": 2.0,
    "safety.on_poor_position": "hold",
}
SAILING = ("tracking", "behind")
UNDER_THRUST = (*SAILING, "holding", "returning", "braking", "paused", "awaiting a fix", "planning")
MISSION = mission(-30, 30, 30 + 8j, -30 + 8j)


class Punt:
    """A boat with no sway, in place of the simulator, which would take a third of the time."""

    def __init__(self):
        self.position, self.yaw, self.surge, self.turn_rate = 0j, 0.0, 0.0, 0.0

    def advance(self, thrust, seconds):
        drag, stiffness = 3.0 + 11.0 * abs(self.surge), 8.0 + 49.0 * abs(self.surge)
        self.surge += seconds * (sum(thrust) - drag * self.surge) / 42.0
        moment = 0.29 * (thrust.right - thrust.left) - stiffness * self.turn_rate
        self.turn_rate += seconds * moment / 20.0
        self.yaw += seconds * self.turn_rate
        self.position += seconds * cmath.rect(self.surge, self.yaw)


class Sequence(Rig):
    def __init__(self, seed):
        self.blind_since, self.poor_since, self.last = math.inf, math.inf, None
        super().__init__(
            overrides=CHEAP,
        )
        self.random, self.log, self.time, self.frame = random.Random(seed), [], 0.0, "map"
        self.referee = GoalReferee(self.controller, self.navigator, self.supervisor)
        self.permitted, self.permitted_at, self.ordered_at, self.paused = True, 0.0, 0.0, False
        self.frames = {"map"}  # in which an order has been given since the last cancel
        self.ended, self.furthest, self.grace = [], 30.0, 0.6
        self.navigator.give(MISSION, Place(30.0, reached=True))
        self.wait(self.random.choice([0.2, 1.0, 3.0]))

    def put(self, point):
        self.simulator = Punt()

    @property
    def speed(self):
        return self.simulator.surge

    def sense(self):
        if self.time <= self.blind_since:
            variances = [25.0 if self.time > self.poor_since else 4e-4] * 3 + [0.0] * 3
            boat, stir = self.simulator, 1e-6 * math.sin(self.now)  # or it would count as frozen
            position = boat.position.real + stir, boat.position.imag, 0.0
            orientation = 0.0, 0.0, math.sin(boat.yaw / 2), math.cos(boat.yaw / 2)
            twist = (boat.surge, 0.0, 0.0), (0.0, 0.0, boat.turn_rate)
            self.last = State(self.now, position, orientation, *twist, pose_variances=variances)
        return self.last

    def wait(self, seconds):
        for _ in range(round(seconds * RATE)):
            self.time += 1 / RATE
            self.check(self.sail(1 / RATE, frame=self.frame).any())

    def check(self, thrust):
        navigator, report = self.navigator, self.supervisor.report
        if self.time - max(self.blind_since, self.permitted_at, self.ordered_at) > 11.5:
            self.permitted &= navigator.latest is None
        if thrust or report.state in UNDER_THRUST[:-1]:
            assert self.permitted, "it drives while disabled"
            assert self.frames, "it drives with no order"
            assert self.frame in self.frames, "it drives in another frame than its order's"
            assert self.time - self.blind_since < self.grace, "it drives with no odometry"
            assert report.state in UNDER_THRUST, f"it drives, and says {report.state}"
        assert not any(navigator.latest is gone for gone in self.ended), "an ended goal is back"
        if self.paused:
            assert report.state not in (*SAILING, "holding"), "the pause was lifted"
        if report.state == "paused":
            assert self.paused, "it pauses unasked"
            assert abs(self.speed) < 0.6, "it says paused at speed"
        if report.level is Level.OK and report.state != "planning":
            assert self.time - self.poor_since < self.grace, "all is well with a poor position"
        if navigator.latest is MISSION and self.furthest is not None:
            station = navigator.place.station
            assert station > self.furthest - 3.0, "progress was lost"
            self.furthest = max(self.furthest, station)

    def order(self, wanted=None):
        self.frames |= {
            self.frame,
            self.navigator.frame,
        }  # it hears of a change with the next sample
        self.ordered_at = self.time
        if wanted is not None:
            self.furthest = None
            self.navigator.give(wanted)

    def somewhere(self):
        return self.position + complex(self.random.uniform(4, 12), self.random.uniform(-3, 3))

    def do_enable(self):
        self.supervisor.enable()
        self.permitted, self.permitted_at = True, self.time

    def do_disable(self):
        self.supervisor.disable()
        self.permitted = False

    def do_fault(self):
        self.supervisor.trip(Diagnosis.of(Level.ERROR, "internal error", "injected"))
        self.permitted = False

    def do_pause(self):
        with suppress(InputError):
            self.navigator.pause(True)
            self.paused = True

    def do_resume(self):
        self.navigator.pause(False)
        self.paused = False

    def do_cancel(self):
        self.navigator.cancel()
        self.frames, self.paused, self.furthest = set(), False, None

    def do_path(self):
        self.order(request([self.position, self.somewhere()], frame=self.frame))

    def do_timed_path(self):
        times = [self.now, self.now + 20.0]
        self.order(request([self.position, self.somewhere()], times, frame=self.frame))

    def do_goal(self):
        self.order(request([self.somewhere()], source=Source.GOAL, frame=""))

    def do_action(self):
        self.order(request([self.position, self.somewhere()], source=Source.ACTION, frame=""))

    def do_unplannable_goal(self):
        before = self.navigator.latest
        if before is not None and before.source is Source.ACTION:
            self.ended.append(before)  # its client is told so as soon as it is replaced
        self.order(request([1e6], source=Source.GOAL, frame=""))

    def do_cancel_action(self):
        latest = self.navigator.latest
        self.referee.end(Ending("canceled"))
        if latest is not None and latest.source is Source.ACTION:
            self.ended.append(latest)

    def do_waypoint(self):
        self.order()
        self.furthest = None
        self.navigator.go_to_waypoint(self.random.choice([2, 3]))

    def do_change_speed(self):
        self.change("reference.cruise_speed", self.random.uniform(0.5, 1.4))

    def do_toggle_planner(self):
        self.planner_is_busy = not self.planner_is_busy

    def do_toggle_odometry(self):
        self.blind_since = self.time if self.blind_since == math.inf else math.inf

    def do_toggle_fix(self):
        self.poor_since = self.time if self.poor_since == math.inf else math.inf

    def do_change_frame(self):
        if self.blind_since == math.inf:
            self.frame = "odom" if self.frame == "map" else "map"

    def do_step_clock(self):
        step = self.random.choice([-3600.0, -2.0, -0.3, 2.0, 3600.0])
        self.now += step
        self.grace += 0.3 * (step == -0.3)  # so small a step is waited out, as if time stood still

    def run(self):
        events = sorted(name for name in dir(self) if name.startswith("do_"))
        events += ["do_enable", "do_enable", "do_resume", "do_toggle_odometry"]
        for _ in range(EVENTS):
            (seconds,) = self.random.choices([0.0, 0.1, 0.6, 2.0, 12.0], [12, 16, 10, 4, 1])
            self.log.append((self.random.choice(events), seconds))
            getattr(self, self.log[-1][0])()
            self.wait(seconds)


def breach(seed):
    """Return the invariant that a sequence breaks, and its events; None if it breaks none."""
    sequence = Sequence(seed)
    try:
        sequence.run()
    except AssertionError as error:
        return f"{seed}: {error}; {sequence.supervisor.report.reason}; after {sequence.log}"
    return None


if __name__ == "__main__":
    seeds, broken = range(int(sys.argv[1]), int(sys.argv[2]) + 1), 0
    with ProcessPoolExecutor() as pool:
        for text in filter(None, pool.map(breach, seeds, chunksize=50)):
            print(text, flush=True)
            broken += 1
    print(f"{broken} of {len(seeds)} sequences broke an invariant")
    sys.exit(bool(broken))
