"""The benchmarks' machinery. No test here judges a speed."""

import json
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from asv_online_mpc.benchmarks import acados_rti, contenders, timing
from asv_online_mpc.benchmarks.acados_rti import why_unavailable
from asv_online_mpc.benchmarks.contenders import DEFAULT, Contender
from asv_online_mpc.benchmarks.markdown import Scores
from asv_online_mpc.benchmarks.timing_tables import timing_tables
from asv_online_mpc.benchmarks.trials import Trial, TrialResult, sail_trials
from asv_online_mpc.cli.main import main
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.settings import load_settings
from asv_online_mpc.simulation.run import sail
from asv_online_mpc.simulation.scenarios import SCENARIOS, Scenario, paper_scenario
from asv_online_mpc.simulation.simulator import Simulator

BOAT = load_settings()


def cells(table):
    rows = [line.strip("| ").split("|") for line in table.splitlines()[4:]]
    return {row[0].strip(): [cell.strip() for cell in row[1:]] for row in rows}


def test_starts_are_spread_evenly_over_a_disc_of_one_metre():
    starts = [paper_scenario("zigzag", 3.0).conditions(seed).start for seed in range(300)]
    points = np.array([complex(start.east, start.north) for start in starts])
    assert np.abs(points).max() <= 1.0
    assert np.mean(np.abs(points) ** 2) == pytest.approx(0.5, abs=0.05)
    assert abs(points.mean()) < 0.1


@pytest.mark.parametrize(
    "entered", [contenders.PAPER_CONTENDERS, contenders.FIELD_CONTENDERS + contenders.ABLATIONS]
)
def test_no_two_contenders_are_the_same(entered):
    assert len({(each.settings(BOAT), each.solver) for each in entered}) == len(entered)


def test_a_contender_with_its_own_tuning_is_told_which_boat_it_is_on():
    wamv = load_settings("wamv")
    settings = Contender("paper", preset="paper").settings(wamv)
    assert (settings.vessel, settings.thrusters) == (wamv.vessel, wamv.thrusters)
    assert settings.mpc == load_settings("paper").mpc


@cache
def first_thrusts(name):
    (contender,) = (each for each in (DEFAULT, *timing.RIVALS) if each.name == name)
    weather = {"wind.speed": 2.0, "current.speed": 0.1, "start.east": 0.0, "start.north": 0.05}
    scenario = Scenario("near", "zigzag", weather)
    simulator = Simulator(BOAT, scenario.conditions(0))
    return sail(contender.controller(BOAT), simulator, scenario.trajectory(), 3.0).thrusts


def difference(name, other):
    gap = first_thrusts(name) - first_thrusts(other)
    return np.linalg.norm(gap) / np.linalg.norm(first_thrusts(other))


def test_the_nonlinear_mpc_solves_the_same_problem_as_the_qp():
    assert difference("ipopt", "fatrop") < 0.05
    assert difference("default", "fatrop") < 0.2


@pytest.mark.skipif(bool(why_unavailable()), reason=str(why_unavailable()))
def test_acados_solves_it_too_and_leaves_our_casadi_in_place():
    assert difference("acados", "fatrop") < 0.1
    assert acados_rti.FOLDER not in Path(sys.modules["casadi"].__file__).parents


@pytest.mark.skipif(bool(why_unavailable()), reason=str(why_unavailable()))
def test_acados_with_a_plain_cost_keeps_the_line():
    boat, scenario = load_settings(), SCENARIOS["wind"]
    controller = contenders.PLAIN_ACADOS.controller(boat)
    run = sail(controller, Simulator(boat, scenario.conditions(0)), scenario.trajectory(), 16.0)
    assert run.errors[0] > 0.3
    assert run.errors[-1] < 0.1


def test_without_acados_the_command_says_how_to_install_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(acados_rti, "FOLDER", tmp_path)
    assert (
        main(["benchmark", "--timing", "--controllers", "acados", "--output", str(tmp_path)]) == 2
    )
    assert "pip install --no-deps --target" in capsys.readouterr().err


def test_runs_that_stop_or_crash_are_reported_and_the_rest_go_on():
    scenario = replace(SCENARIOS["far"], duration=1.0)
    lost = Contender("lost", {"safety.max_distance": 1.0})
    broken = Contender("broken", {"mpc.steps": -1})
    outcomes = []
    sail_trials(
        [Trial(scenario, each, 0, BOAT) for each in (broken, lost, DEFAULT)], 1, outcomes.append
    )
    outcomes.sort(key=lambda outcome: ["broken", "lost", "default"].index(outcome.controller))
    scores = Scores(outcomes)
    row = cells(scores.field(["far"], ["broken", "lost", "default"])[0])["far"]
    assert row == ["crashed†", f"{outcomes[1].rmse:.3f}†", f"**{outcomes[2].rmse:.3f}**"]
    listed = scores.failures()[1].splitlines()
    assert len(listed) == 2
    assert "mpc.steps" in listed[0]
    assert "off the path" in listed[1]


def test_tables_give_mean_deviation_ratio_and_the_winner_whoever_it_is():
    figures = {"paper": (0.1, 0.3), "nominal": (0.4, 0.4), "pid": (0.05, 0.05)}
    scores = Scores(
        TrialResult("zigzag-3", name, seed, rmse, chatter=10.0 * rmse)
        for name, values in figures.items()
        for seed, rmse in enumerate(values)
    )
    assert cells(scores.paper("zigzag", {"zigzag-3": "3 m/s"}, list(figures))) == {
        "paper": ["0.2000 ± 0.1414"],
        "nominal": ["0.4000 ± 0.0000"],
        "pid": ["**0.0500 ± 0.0000**"],
        "paper / nominal": ["0.50"],
    }
    assert cells(scores.ablations(["zigzag-3"], ["nominal"], "paper")) == {"nominal": ["2.00"] * 2}
    assert scores.failures() == []


def test_the_command_writes_a_table_results_and_a_plot(tmp_path, capsys):
    words = "benchmark --quick --scenarios zigzag-3 --controllers pid --seeds 2 --jobs 1 --output"
    assert main([*words.split(), str(tmp_path)]) == 0
    record = json.loads((tmp_path / "paper-quick.json").read_text())
    errors = [run["rmse"] for run in record["runs"]]
    table = (tmp_path / "paper-quick.md").read_text(encoding="utf-8")
    assert record["format_version"] == 1
    assert len(set(errors)) == 2
    assert f"{np.mean(errors):.4f} ± {np.std(errors, ddof=1):.4f}" in table
    assert table in capsys.readouterr().out
    assert (tmp_path / "paper-quick.png").read_bytes().startswith(b"\x89PNG")


def test_a_few_rows_leave_a_full_run_alone_and_the_wamv_its_own_thrusters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "blueboat").mkdir()  # a folder of a preset's name is no input
    words = "benchmark --field --scenarios wamv --controllers pid --jobs 1 --output blueboat"
    assert (
        main([*words.split(), "--set", "thrusters.max_force=45", "--set", "controller.rate=10"])
        == 0
    )
    (results,) = (tmp_path / "blueboat").glob("*.json")
    assert results.name == "field-part.json"
    assert json.loads(results.read_text())["runs"][0]["rmse"] < 3.0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--controllers lqr", "takes default, paper"),
        ("--field --scenarios zigzag-3", "takes survey, river"),
        ("--seeds 0", "--seeds is 0"),
        ("--timing --seeds 2", "does not apply"),
        ("--set mpc.step=3", "did you mean"),
    ],
)
def test_bad_options_are_refused(tmp_path, capsys, words, message):
    assert main(["benchmark", "--output", str(tmp_path), *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_timing_counts_every_cycle_of_every_controller(monkeypatch):
    monkeypatch.setattr(timing, "why_unavailable", lambda: "not here")
    slow_loop = load_settings("blueboat", {"controller.rate": 10.0, "mpc.steps": 8})
    plan, sailed = timing.Timing(slow_loop, duration=2.0, long_run=6.0), []
    results = {}
    for table, row in plan.measure(sailed.append):
        results.setdefault(table, []).append(row)
    assert sum(sailed) == pytest.approx(plan.total)
    assert sum(row["cycles"] for rows in results.values() for row in rows) == 10 * plan.total
    tables = [cells(table) for table in timing_tables(results)[:5]]
    assert [len(table) for table in tables] == [2, 5, 4, 2, 6]
    assert tables[1]["default, whole step"][-1] == "1.0"
    assert json.loads(json.dumps(results, allow_nan=False)) == results


@pytest.mark.parametrize("steps", timing.HORIZONS)
def test_horizons_of_every_size_see_equally_far(steps):
    horizon = Horizon(timing.with_steps(BOAT, steps))
    assert (horizon.steps, horizon.knots[-1]) == (steps, pytest.approx(Horizon(BOAT).knots[-1]))
