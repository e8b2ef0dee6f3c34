"""Each fault stops a boat under way within 0.5 s, with its reason in /diagnostics."""

from ros_harness import Probe

# isort: split
import math

import pytest
from ros_boat import Boat, SteppedClock, altered, displaced


@pytest.fixture(scope="module")
def node():
    with Probe() as ros:
        yield Boat(SteppedClock(ros), {"safety.max_distance": 5})


@pytest.fixture
def boat(node):
    node.start_afresh()
    node.get_under_way()
    assert min(node.thrust) > 1.0
    return node


ODOMETRY_FAULTS = {  # what the sensor sends, given the true state and the last sound one
    "silent": (lambda now, last: None, "stale odometry", "old"),
    "frozen with its stamp": (lambda now, last: last, "stale odometry", "old"),
    "frozen": (lambda now, last: altered(last, time=now.time), "frozen odometry", "stands still"),
    "non-finite": (
        lambda now, last: altered(now, linear_velocity=[math.nan, 0, 0]),
        "invalid odometry",
        "non-finite",
    ),
    "bad quaternion": (
        lambda now, last: altered(now, orientation=[0, 0, 0, 0]),
        "invalid odometry",
        "quaternion",
    ),
}


@pytest.mark.parametrize("fault", ODOMETRY_FAULTS)
def test_bad_odometry_stops_the_boat_until_it_is_sound_again(boat, fault):
    corrupt, state, words = ODOMETRY_FAULTS[fault]
    last = altered(boat.simulator.truth(), time=boat.clock.now)
    boat.sensor = lambda now: (sample := corrupt(now, last)) and boat.send_odometry(sample)
    boat.expect_stop(state, words)
    boat.sensor = boat.send_odometry
    boat.expect_to_resume()


def test_a_fault_of_a_few_cycles_is_reported(boat):
    seen = len(boat.reports)
    boat.sensor = lambda state: boat.send_odometry(altered(state, position=[math.inf, 0, 0]))
    boat.sail(0.06)
    boat.sensor = boat.send_odometry
    boat.sail(0.1)
    boat.expect_to_resume()
    boat.ros.wait_for(lambda: "invalid odometry" in boat.states_since(seen), "the report")


def test_odometry_that_changes_frame_stops_the_boat(boat):
    boat.sensor = lambda state: boat.send_odometry(state, frame="odom")
    boat.expect_stop("mismatched frames", "now in 'odom'")
    boat.sensor = lambda state: boat.send_odometry(state, frame="/map")
    boat.expect_to_resume()


def test_leaving_the_path_needs_enabling(boat):
    boat.sensor = lambda s: boat.send_odometry(displaced(s, 0, 8))
    boat.expect_stop("off the path", "safety.max_distance is 5 m")
    boat.sensor = boat.send_odometry
    boat.expect_latch("off the path")


def test_disabling_stops_the_boat_and_zeros_keep_coming(boat):
    boat.enable(False)
    boat.expect_stop("disabled", "~/enable")
    boat.expect_latch("disabled")


def test_a_dead_clock_stops_the_boat_until_it_runs_again(boat):
    with boat.switched_on("watchdog"):
        count = len(boat.left)
        boat.ros.wait_for(lambda: boat.value("state") == "clock stopped", "the stop")
        boat.ros.wait_for(lambda: len(boat.left) > count + 2, "zeros")
    assert boat.stopped
    boat.expect_to_resume()
