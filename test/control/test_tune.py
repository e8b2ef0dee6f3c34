"""`asv-mpc tune`: its poles are the controller's, and its advice works on the boat."""

import math
import re

import numpy as np
import pytest

from asv_online_mpc import Controller, Trajectory
from asv_online_mpc.cli.main import main
from asv_online_mpc.control.mpc.poles import closed_loop_poles
from asv_online_mpc.settings import load_settings
from asv_online_mpc.simulation.run import sail
from asv_online_mpc.simulation.scenarios import Scenario
from asv_online_mpc.simulation.simulator import Simulator

RINGING = {"weights.velocity": 0.0, "weights.yaw_rate": 0.0, "weights.heading": 0.001}


def step_response(weights):
    """Return times and the share left of a small sideways error, on the nonlinear simulator."""
    scenario = Scenario("step", "line", {"start.east": 0.0, "start.north": 0.0}, 0.5, 20.0)
    settings = load_settings("paper", {"estimator.type": "none", "controller.rate": 20.0} | weights)
    controller, simulator = Controller(settings), Simulator(settings, scenario.conditions(0))
    sail(controller, simulator, scenario.trajectory(), 6.0)
    times = np.arange(0.0, 30.0)
    aside = Trajectory.from_samples(times, 0.5 * times, np.full_like(times, -0.05))
    run = sail(controller, simulator, aside, 10.0)
    return run.times, (run.positions - run.references).imag / 0.05


def test_the_poles_foretell_the_ringing_and_the_advice_removes_it(capsys):
    options = [word for name, value in RINGING.items() for word in ("--set", f"{name}={value}")]
    assert main(["tune", "--config", "paper", "--damping", "0.7", *options]) == 0
    before, after = capsys.readouterr().out.split("These weights meet")
    assert "rings" in before
    assert "rings" not in after
    advice = {name: float(value) for name, value in re.findall(r"(weights\.\w+): (\S+)", after)}

    times, left = step_response(RINGING)
    crossings = times[np.flatnonzero(np.diff(np.sign(left)))]
    slowest = closed_loop_poles(load_settings("paper", RINGING), 0.5)[0]
    assert crossings[1] - crossings[0] == pytest.approx(math.pi / slowest.rate.imag, rel=0.15)
    assert -step_response(RINGING | advice)[1].min() < -0.5 * left.min()


@pytest.mark.parametrize("preset", ["blueboat", "paper", "wamv"])
def test_rest_is_explained_and_every_pole_shown_decays(preset, capsys):
    assert main(["tune", "--config", preset, "--speed", "0"]) == 0
    assert "At rest no thrust moves the boat sideways" in capsys.readouterr().out
    poles = closed_loop_poles(load_settings(preset), 0.0)
    assert {pole.motion for pole in poles} == {"speed", "steering"}
    assert max(pole.time_constant for pole in poles) < 10.0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--speed", "9"], "top speed"),
        (["--speed", "nan"], "--speed"),
        (["--damping", "2"], "--damping"),
        (["--time-constant", "0"], "--time-constant"),
        (["--set", "controller.type=pid"], "no weights"),
    ],
)
def test_senseless_requests_are_refused(words, message, capsys):
    assert main(["tune", *words]) == 2
    assert message in capsys.readouterr().err
