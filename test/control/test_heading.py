"""A boat that holds station takes the heading asked for, or the balance that is nearest to it."""

import math

import numpy as np
import pytest
from closed_loop import Voyage

from asv_online_mpc import Trajectory
from asv_online_mpc.control.guidance import Guidance
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.trim import Limits, trim_for
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.state import NO_THRUST
from asv_online_mpc.estimation.prediction import Boat, Forecast
from asv_online_mpc.model.planar import Motion, PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.simulation.scenarios import SCENARIOS

CALM = {**SCENARIOS["survey"].changes, "wind.speed": 0.0, "wind.gusts": 0.0, "current.speed": 0.0}


def held(goal, yaw, conditions):
    voyage = Voyage(
        conditions, reference=Trajectory.from_samples([0], [goal.real], [goal.imag], [yaw])
    )
    voyage.sail(50.0)
    assert voyage.errors[-1] < 0.15
    return voyage.controller.status


@pytest.mark.parametrize(
    ("seed", "goal", "yaw"), [(1, 4 - 2j, 2.8), (2, -3j, 0.4), (3, -2 + 3j, -2)]
)
def test_in_a_calm_the_heading_is_taken(seed, goal, yaw):
    status = held(goal, yaw, {**CALM, "seed": seed})
    assert abs(status.error.heading) < math.radians(8.0)
    assert status.reason == "holding: the reference has ended"


@pytest.mark.parametrize(("yaw", "balance"), [(0.7, 0.0), (2.4, math.pi)], ids=["stern", "bow"])
@pytest.mark.parametrize("goal", [4.0 + 0j, -4.0 + 0j], ids=["downstream", "upstream"])
def test_in_a_current_the_nearer_balance_is_taken_and_the_status_says_so(goal, yaw, balance):
    status = held(goal, yaw, {**CALM, "current.speed": 0.3, "current.direction": 0.0})
    assert status.error.heading == pytest.approx(balance - yaw, abs=0.2)
    degrees = np.degrees(abs(status.error.heading))
    assert f"wind or current keeps the bow {degrees:.0f}° from the heading" in status.reason


def test_a_boat_that_is_still_turning_does_not_blame_the_weather():
    voyage = Voyage(reference=Trajectory.from_samples([0], [0], [0], [1.5]))
    voyage.sail(0.5)
    assert voyage.controller.status.reason.startswith("holding: the bow is 8")


def test_a_flow_too_fast_to_stem_astern_is_faced():
    status = held(0j, 0.3, {**CALM, "current.speed": 1.9, "current.direction": 0.0})
    assert abs(status.error.heading) > 2.6


@pytest.mark.parametrize(("current", "heading"), [(-0.45, 0.0), (0.0, math.pi)])
def test_a_boat_that_a_current_carries_along_its_course_keeps_facing_that_current(current, heading):
    """It heads east, and its target goes west at 0.3 m/s."""
    settings = Settings()
    knots, model = Horizon(settings).knots, PlanarModel.of(settings.vessel, settings.thrusters)
    ones, calm = np.ones(len(knots)), np.zeros((len(knots), 3))
    boat = Boat(Motion(*[0.0] * 6), NO_THRUST, model, 0j, 0.15)
    targets = Targets(-0.3 * knots + 0j, -0.3 * ones + 0j, 0j * ones, np.pi * ones, np.nan * ones)
    forecast = Forecast(calm, calm, current * ones + 0j)
    trim = trim_for(boat, targets, forecast, knots, 0.0 * ones, Limits.of(settings))
    assert np.abs(trim.headings) == pytest.approx(heading, abs=1e-6)


@pytest.mark.parametrize(("deviation", "heading"), [(0.02, 0.0), (0.5, 1.0)])
def test_the_heading_is_given_up_only_for_a_current_that_is_known(deviation, heading):
    """It lies along a current of 0.25 m/s, and is asked to turn by a radian."""
    settings = Settings()
    knots, model = Horizon(settings).knots, PlanarModel.of(settings.vessel, settings.thrusters)
    ones, calm = np.ones(len(knots)), np.zeros((len(knots), 3))
    boat = Boat(Motion(*[0.0] * 6), NO_THRUST, model, 0j, 0.15)
    targets = Targets(0j * ones, 0j * ones, 0j * ones, ones, np.nan * ones)
    forecast = Forecast(calm, calm, -0.25 * ones + 0j, deviation)
    trim = trim_for(boat, targets, forecast, knots, 0.0 * ones, Limits.of(settings))
    assert trim.headings == pytest.approx(heading, abs=0.05)


@pytest.mark.parametrize("ahead", [0.4, -0.4])
def test_with_no_heading_asked_for_the_tracked_point_is_put_upstream(ahead):
    """It lies beam on to a current that sets north."""
    settings = Settings()
    knots, model = Horizon(settings).knots, PlanarModel.of(settings.vessel, settings.thrusters)
    ones, calm = np.ones(len(knots)), np.zeros((len(knots), 3))
    boat = Boat(Motion(*[0.0] * 6), NO_THRUST, model, complex(ahead), 0.15)
    targets = Targets(0j * ones, 0j * ones, 0j * ones, 0.0 * ones, np.nan * ones, any_heading=True)
    forecast = Forecast(calm, calm, 0.2j * ones)
    trim = trim_for(boat, targets, forecast, knots, 0.0 * ones, Limits.of(settings))
    assert ahead * np.sin(trim.headings) == pytest.approx(-0.4, abs=0.01)


@pytest.mark.parametrize(("north", "course"), [(4.0, math.pi / 2), (1.0, 0.3)], ids=["far", "near"])
def test_the_course_to_a_station_is_the_way_there_until_the_boat_is_near(north, course):
    """Were it the goal's heading, the way there would count as a sideways error."""
    guidance = Guidance(Settings(), Horizon(Settings()))
    guidance.follow(Trajectory.from_samples([0], [0], [north], [0.3]))
    targets, _ = guidance.look_ahead(0.0, Motion(*[0.0] * 6), np.zeros(0, complex))
    assert targets.courses == pytest.approx(course)
