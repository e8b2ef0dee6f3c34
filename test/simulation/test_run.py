"""The record of a run, and its figures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from asv_online_mpc import Controller
from asv_online_mpc.analysis.plots import plot_run
from asv_online_mpc.control.status import Mode
from asv_online_mpc.settings import load_settings
from asv_online_mpc.simulation.run import ModeInterval, Run, Wrenches, sail
from asv_online_mpc.simulation.scenarios import Scenario
from asv_online_mpc.simulation.simulator import Simulator

TIMES = np.arange(0.0, 10.0, 0.5)
ALONG_EAST = Run(TIMES, TIMES + 0j, TIMES + 0j, np.zeros((len(TIMES), 2)))


def test_rmse_is_the_root_of_the_mean_square_over_the_second_half():
    misses = np.array([9.0] * 10 + [1.0, 7.0j] * 5)
    assert replace(ALONG_EAST, positions=TIMES + misses).rmse == pytest.approx(5.0)


def test_a_boat_that_is_only_late_is_on_the_path():
    late = replace(ALONG_EAST, positions=0.613 * TIMES + 0.25j)
    assert late.path_errors == pytest.approx(0.25)
    assert late.rmse > 2.0


def test_the_path_of_a_reference_at_rest_is_its_point():
    holding = replace(ALONG_EAST, references=np.full(len(TIMES), 3.0j))
    assert holding.path_errors == pytest.approx(holding.errors)


def test_chatter_is_the_change_of_thrust_and_not_its_size():
    thrusts = np.tile([[30.0, 10.0], [32.0, 8.0]], (10, 1))
    assert replace(ALONG_EAST, thrusts=thrusts).chatter == pytest.approx(2.0)


def test_effort_and_reversals_are_those_of_a_propeller_in_the_second_half():
    left = [50.0, -20.0] * 5 + [4.0, 4.0, -0.25, 4.0, -4.0, -4.0, 0.0, 0.0, 4.0, 4.0]
    run = replace(ALONG_EAST, thrusts=np.column_stack([left, np.full(20, -9.0)]))
    assert run.effort == pytest.approx((7 * 8.0 + 0.125 + 10 * 27.0) / 20)
    assert run.reversals == pytest.approx(60.0 / 4.5)  # two, among two propellers


def test_waiting_for_the_first_odometry_is_a_stop_only_if_it_never_comes():
    waiting, tracking = (
        ModeInterval(Mode.NO_ODOMETRY, 0, 1, ""),
        ModeInterval(Mode.TRACKING, 1, 2, ""),
    )
    stale = ModeInterval(Mode.STALE_ODOMETRY, 2, 3, "")
    assert replace(ALONG_EAST, intervals=(waiting, tracking, stale)).stops == [stale]
    assert replace(ALONG_EAST, intervals=(waiting,)).stops == [waiting]


def test_the_learned_disturbance_meets_the_true_one_in_a_current():
    river = {"current.speed": 0.4, "current.direction": -1.6, "wind.speed": 2.0}
    scenario, settings = Scenario("river", "line", river), load_settings()
    simulator = Simulator(settings, scenario.conditions(0))
    run = sail(
        Controller(settings), simulator, scenario.trajectory(), 20.0, record_disturbance=True
    )
    true, learned = run.true_disturbance.values[-30:], run.learned_disturbance.values[-30:]
    assert np.linalg.norm(learned - true) < 0.25 * np.linalg.norm(true)
    assert run.rmse < 0.1


@pytest.mark.parametrize("learned", [None, Wrenches(TIMES, np.ones((len(TIMES), 3)))])
def test_a_run_is_plotted_with_whatever_it_has(tmp_path, learned):
    plot_run(replace(ALONG_EAST, learned_disturbance=learned), tmp_path / "run.svg", r"$\oops$.csv")
    picture = (tmp_path / "run.svg").read_text()
    assert "RMSE 0.000 m" in picture
    assert ("learned east" in picture) == (learned is not None)


def test_the_example_on_the_simulators_page_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0].replace("20.0", "4.0"), {})
    assert 0.0 < float(capsys.readouterr().out.split()[0]) < 0.5
