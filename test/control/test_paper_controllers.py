"""The paper's controller and its baselines, each briefly in closed loop."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from asv_online_mpc import Controller, Thrust
from asv_online_mpc.control.dead_thruster import DeadThruster
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import find_config, read_parameters
from asv_online_mpc.settings.schema import flatten, updated
from asv_online_mpc.simulation.run import sail
from asv_online_mpc.simulation.scenarios import SCENARIOS, Scenario, paper_scenario
from asv_online_mpc.simulation.simulator import Simulator

PID = {"controller.type": "pid", "controller.rate": 20.0}


def sailed(scenario, preset, overrides):
    controller = Controller.from_config(preset, overrides)
    simulator = Simulator(controller.settings, scenario.conditions(0))
    run = sail(controller, simulator, scenario.trajectory(), scenario.duration)
    assert not run.stops
    return run


@cache
def rmse_in_wind(estimator):
    scenario = replace(paper_scenario("zigzag", 3.0), duration=30.0)
    return sailed(scenario, "paper", {"estimator.type": estimator}).rmse


def test_the_preset_has_the_papers_numbers_and_all_its_own_weights():
    settings = load_settings("paper")
    stated = read_parameters(find_config("paper"), settings)
    assert {name for name in flatten(settings) if name.startswith("weights.")} <= set(stated)
    assert (settings.controller.rate, settings.mpc.steps, settings.mpc.step_growth) == (50, 30, 1)
    assert (settings.mpc.linearize_on, settings.mpc.group) == ("reference", "se3")
    assert settings.estimator.gradient.step == settings.estimator.gradient.regularizer == 1e-4


@pytest.mark.parametrize("estimator", ["fourier", "l1"])
def test_learning_beats_the_nominal_mpc_by_the_papers_ratio(estimator):
    assert rmse_in_wind("none") < 0.15
    assert rmse_in_wind(estimator) < 0.58 * rmse_in_wind("none")


def test_the_pid_follows_the_lawnmower_in_wind():
    scenario = replace(paper_scenario("lawnmower", 3.0), duration=44.0)
    assert sailed(scenario, "blueboat", PID | {"estimator.type": "none"}).rmse < 0.05


@pytest.mark.parametrize(("preset", "radius"), [("blueboat", 0.4), ("wamv", 1.2)])
def test_the_pid_comes_from_afar_facing_away_and_holds(preset, radius):
    start = {"start.east": -6.0, "start.north": -8.0, "start.yaw": -2.2}
    scenario = Scenario("far", "line", {**SCENARIOS["hold"].changes, **start}, 0.0, 60.0)
    run, limits = sailed(scenario, preset, PID), load_settings(preset).thrusters
    assert run.errors.max() < 12.0  # it starts at 10 m, and drifts as it turns
    assert run.errors[-200:].max() < radius
    assert limits.min_force <= run.thrusts.min() < run.thrusts.max() <= limits.max_force


def test_the_pid_does_not_wind_up_while_the_boat_is_tied(monkeypatch):
    monkeypatch.setattr(DeadThruster, "check", lambda *_: None)  # which would stop it
    scenario = Scenario("tied", "line", {"start.east": -1.0, "start.north": 0.3}, 0.0)
    controller = Controller.from_config("blueboat", PID | {"estimator.type": "none"})
    tied = {"mismatch.left_gain": 0.0, "mismatch.right_gain": 0.0}
    tied |= {"sensor.position_noise": 1e-3, "sensor.heading_noise": 1e-3}  # or they count as frozen
    conditions = scenario.conditions(0)
    held = Simulator(controller.settings, updated(conditions, tied))
    thrusts = sail(controller, held, scenario.trajectory(), 15.0).thrusts
    assert np.abs(thrusts[-1]).max() > 20.0

    free = Simulator(controller.settings, conditions)
    free.advance(Thrust(0.0, 0.0), held.time)
    run = sail(controller, free, scenario.trajectory(), 15.0)
    assert run.errors.max() < 1.1
    assert run.errors[-1] < 0.3


def test_switching_to_the_pid_under_way_gives_no_jolt():
    scenario = Scenario("line", "line", {"start.east": 0.0, "start.north": 0.0, "wind.speed": 3.0})
    controller = Controller.from_config("blueboat", {"controller.rate": 20.0})
    simulator = Simulator(controller.settings, scenario.conditions(0))
    before = sail(controller, simulator, scenario.trajectory(), 8.0)
    controller.reconfigure(updated(controller.settings, PID))
    after = sail(controller, simulator, scenario.trajectory(), 5.0)
    assert np.abs(after.thrusts[0] - before.thrusts[-1]).max() < 3.0
    assert after.errors.max() < 0.15
