"""What a boat under way sails through, without poisoning the estimator."""

from ros_harness import Probe

# isort: split
import itertools

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from ros_boat import Boat, SteppedClock, altered, displaced

EAST, NORTH = 500_000.0, 4_700_000.0  # all of this file runs on UTM-sized coordinates
POISON = 1.5  # N or N m. The water is calm, so whatever is learned is wrong.


@pytest.fixture(scope="module")
def sailing():
    with Probe() as ros:
        start = {"start.east": EAST, "start.north": NORTH}
        boat = Boat(SteppedClock(ros), {"start_enabled": True}, start)
        wrenches = ros.listen("mpc/learned_wrench", WrenchStamped)
        boat.get_under_way(EAST, NORTH)
        boat.sail_until(lambda: wrenches and boat.position.real > EAST + 5.0)  # a steady cruise
        yield boat, wrenches


@pytest.fixture
def boat(sailing):
    """Yield the boat, then check that it went on along its line and learned nothing false."""
    boat, wrenches = sailing
    east = boat.position.real
    wrenches.clear()
    yield boat
    boat.sensor = boat.send_odometry
    boat.sail(1.5)
    learned = [(w.wrench.force.x, w.wrench.force.y, w.wrench.torque.z) for w in wrenches]
    assert np.abs(learned).max() < POISON
    assert boat.value("enabled") == "true"
    assert abs(boat.position.imag - NORTH) < 0.05
    assert boat.position.real > east + 1.0


def never_stops(boat, seconds):
    seen = len(boat.reports)
    boat.sail(seconds)
    assert boat.states_since(seen) <= {"tracking"}


def test_utm_sized_coordinates(boat):
    never_stops(boat, 0.5)
    boat.await_report()
    assert float(boat.value("error_m")) < 0.05


def test_one_yaw_rate_spike(boat):
    spikes = itertools.chain([5.0, 5.0], itertools.repeat(0.0))  # a cycle may pass over one
    boat.sensor = lambda s: boat.send_odometry(
        altered(s, angular_velocity=np.add(s.angular_velocity, (0, 0, next(spikes))))
    )
    never_stops(boat, 0.5)


def test_a_gps_jump(boat):
    boat.sensor = lambda s: boat.send_odometry(displaced(s, 0.7, 0))
    never_stops(boat, 1.0)
    boat.sensor = boat.send_odometry
    never_stops(boat, 2.0)


def test_repeated_and_out_of_order_stamps(boat):
    history = []

    def sense(state):
        history.append(state)
        for sample in (state, state, history[max(0, len(history) - 30)]):
            boat.send_odometry(sample)

    boat.sensor = sense
    never_stops(boat, 1.5)


def test_a_quaternion_that_changes_sign(boat):
    signs = itertools.cycle([1, -1])
    boat.sensor = lambda s: boat.send_odometry(altered(s, orientation=next(signs) * s.orientation))
    never_stops(boat, 1.0)


def test_a_paused_clock(boat):
    with boat.switched_on("watchdog"):
        boat.ros.wait_for(lambda: boat.value("state") == "clock stopped", "the watchdog")


@pytest.mark.parametrize("cycles", [50, 1_000_000], ids=["reset", "set forward"])
def test_a_clock_that_jumps(boat, sailing, cycles):
    with boat.switched_on("watchdog"):  # it answers if the node's timer sits out a cycle
        boat.clock.cycles = cycles
        boat.clock.step()
    boat.sail(1.5)
    assert max(abs(message.wrench.force.x) for message in sailing[1]) < POISON


def test_a_republished_path(boat):
    for _ in range(5):
        boat.send_path(complex(EAST, NORTH) + np.array([0.0, 100.0]))
        never_stops(boat, 0.2)


def test_a_replaced_path(boat):
    first = len(boat.left) - 1
    boat.send_path(complex(EAST, NORTH) + np.array([0.0, 200.0]))
    never_stops(boat, 1.5)
    assert np.ptp([thrust.data for thrust in boat.left[first:]]) < 3.0
