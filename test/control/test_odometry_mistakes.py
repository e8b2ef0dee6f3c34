"""Mistaken conventions and wiring, in closed loop: the boat stops within a metre and says why."""

import math

import numpy as np
import pytest
from closed_loop import PERIOD, Voyage, changed
from scipy.spatial.transform import Rotation

from asv_online_mpc import Thrust, Trajectory
from asv_online_mpc.control.status import Mode

WEATHER = {"wind.speed": 3.0, "wind.direction": 1.0}
COURSE = np.exp(0.6j)


def on_a_line():
    line = Trajectory.from_samples([0, 50], [0, 35 * COURSE.real], [0, 35 * COURSE.imag])
    return Voyage({**WEATHER, "start.yaw": -0.2}, reference=line)


def sail_until_stopped(voyage, tamper=lambda state: state):
    """Return how far from the line the boat got."""
    furthest = 0.0
    for _ in range(round(10.0 / PERIOD)):
        voyage.sail(PERIOD, tamper)
        furthest = max(furthest, abs((voyage.simulator.position / COURSE).imag))
        if voyage.modes[0] in (Mode.INCONSISTENT_ODOMETRY, Mode.WRONG_RESPONSE):
            break
    return furthest


def with_yaw(convert):
    def tamper(state):
        yaw = Rotation.from_quat(state.orientation).as_euler("zyx")[0]
        return changed(state, orientation=Rotation.from_euler("z", convert(yaw)).as_quat())

    return tamper


def in_world_axes(state):
    velocity = Rotation.from_quat(state.orientation).apply(state.linear_velocity)
    return changed(state, linear_velocity=velocity)


ODOMETRY = {
    "world twist": (in_world_axes, "odometry.twist_frame"),
    "no twist": (lambda s: changed(s, linear_velocity=[0, 0, 0]), "linear twist is zero"),
    "reversed yaw rate": (lambda s: changed(s, angular_velocity=-s.angular_velocity), "z-down"),
    "yaw from north": (with_yaw(lambda yaw: yaw - math.pi / 2), "not from north"),
    "compass heading": (with_yaw(lambda yaw: math.pi / 2 - yaw), "compass heading"),
}


@pytest.mark.parametrize(("tamper", "remedy"), ODOMETRY.values(), ids=ODOMETRY)
def test_a_mistaken_convention_is_named(tamper, remedy):
    voyage = on_a_line()
    assert sail_until_stopped(voyage, tamper) < 1.0
    assert voyage.controller.status.mode is Mode.INCONSISTENT_ODOMETRY
    assert remedy in voyage.controller.status.reason


WIRING = {
    "swapped": lambda left, right: (right, left),
    "both motors run backwards": lambda left, right: (-left, -right),
    "port motor runs backwards": lambda left, right: (-left, right),
    "starboard motor runs backwards": lambda left, right: (left, -right),
}


@pytest.mark.parametrize("words", WIRING)
def test_mistaken_wiring_is_named(words):
    voyage = on_a_line()
    advance = voyage.simulator.advance
    voyage.simulator.advance = lambda thrust, time: advance(Thrust(*WIRING[words](*thrust)), time)
    assert sail_until_stopped(voyage) < 1.0
    assert voyage.controller.status.mode is Mode.WRONG_RESPONSE
    assert words in voyage.controller.status.reason


def test_a_mistake_stands_until_it_is_cleared_and_what_it_taught_is_forgotten():
    voyage = on_a_line()
    sail_until_stopped(voyage, ODOMETRY["no twist"][0])
    assert not voyage.sail(1.0).any()
    voyage.controller.clear_faults()
    assert not voyage.controller.learned().wrench.any()
    voyage.sail(3.0)
    assert all(mode.driving for mode in voyage.modes)


@pytest.mark.parametrize(
    "sensor", [{"sensor.rate": 1.0}, {"sensor.resolution": 0.1}], ids=["1 Hz", "rounded"]
)
def test_coarse_odometry_is_sailed_on_without_a_stop(sensor):
    voyage = Voyage({**WEATHER, **sensor})
    voyage.sail(1.2)  # the rate is known from the second sample on
    voyage.sail(8.0)
    assert all(mode.driving for mode in voyage.modes)
    assert voyage.errors[-100:].max() < 0.3
