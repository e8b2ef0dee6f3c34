"""`asv-mpc benchmark`: the paper's tables, the field scenarios, or the cost of a cycle."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from asv_online_mpc.analysis.plots import plot_tracks
from asv_online_mpc.benchmarks import contenders
from asv_online_mpc.benchmarks.contenders import DEFAULT, Contender
from asv_online_mpc.benchmarks.results import (
    Results,
    new_results,
    read_tables,
    tables,
    write_results,
)
from asv_online_mpc.benchmarks.trials import Trial, TrialResult, core_count, sail_trials
from asv_online_mpc.cli.node_share import measure_node
from asv_online_mpc.cli.options import add_settings_options, overrides_from, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.gazebo.installation import GazeboError, find_gazebo
from asv_online_mpc.gazebo.lockstep import launched
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.files import find_config
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.scenarios import (
    FIELD,
    PAPER_PATTERNS,
    PAPER_WINDS,
    Scenario,
    paper_scenario,
)

_SEEDS = {"paper": 10, "field": 5}
_GAZEBO_SEEDS = 3
_INTERRUPTED = 130  # the exit status, as a shell gives it
_MAX_SEEDS = 1000
_QUICK_DURATION = 30.0  # s
_QUICK_SCENARIOS = ("zigzag-3", "lawnmower-3", "survey", "waves-4s", "flawed")
_ABLATED = ("survey", "river", "waves-4s", "fast", "far", "hold", "outrun", "flawed", "shear")

Named = TypeVar("Named", Scenario, Contender)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    suite = parser.add_mutually_exclusive_group()
    for name, summary in (
        ("field", "an imperfect boat in current and waves, instead of the paper's tables"),
        ("timing", "the time that a cycle takes, beside acados and nonlinear MPC"),
    ):
        suite.add_argument(
            f"--{name}", dest="suite", action="store_const", const=name, help=summary
        )
    suite.add_argument(
        "--show", type=Path, metavar="FILE", help="run nothing: print the tables of saved results"
    )
    parser.set_defaults(suite="paper")
    parser.add_argument(
        "--platform",
        choices=("sim", "gazebo", "vrx"),
        default="sim",
        help="where the paper's tables are sailed: in the built-in simulator (the default), or in "
        "Gazebo on its stock systems or on VRX's plugins",
    )
    parser.add_argument("--quick", action="store_true", help="a few short runs, as a first look")
    parser.add_argument("--controllers", nargs="+", metavar="NAME", help="only these controllers")
    parser.add_argument("--scenarios", nargs="+", metavar="NAME", help="only these scenarios")
    parser.add_argument(
        "--seeds",
        type=int,
        help="runs in each cell (default: 10; 5 with --field, 3 in Gazebo, 1 with --quick)",
    )
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one for each core)")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("benchmark"),
        metavar="FOLDER",
        help="for the tables, results and plots (default: %(default)s)",
    )
    add_settings_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run one benchmark. The status is 1 if a run crashed; a boat that gets lost is a result."""
    if arguments.show is not None:
        print(read_tables(arguments.show))
        return 0
    boat = settings_from(arguments)
    # Neither a first look, nor a few rows, nor a run cut short ever replaces a full run.
    chosen = bool(arguments.controllers or arguments.scenarios)
    stem = arguments.suite + f"-{arguments.platform}" * (arguments.platform != "sim")
    stem += "-quick" if arguments.quick else "-part" * chosen
    files = _files(arguments, stem)
    results = new_results(arguments.suite, arguments.quick, boat)
    if arguments.platform != "sim":
        results |= {"platform": arguments.platform, "notes": [_try_gazebo(arguments)]}
    scenarios = [] if arguments.suite == "timing" else _scenarios(arguments)
    outcomes: list[TrialResult] = []
    blank = set(results)
    try:
        if arguments.suite == "timing":
            _time(arguments, boat, results)
        else:
            _sail(arguments, scenarios, results, outcomes)
    except KeyboardInterrupt:
        if set(results) == blank:  # nothing had finished
            raise
        results["interrupted"], files = True, _files(arguments, f"{stem}-interrupted")

    write_results(results, files["json"])
    files["md"].write_text(text := tables(results), encoding="utf-8")
    print(text)
    if not _plot(scenarios, outcomes, files["png"]):
        del files["png"]
    print("Wrote", ", ".join(map(str, files.values())))
    return _INTERRUPTED if results["interrupted"] else int(any(e.rmse is None for e in outcomes))


def _try_gazebo(arguments: argparse.Namespace) -> str:
    """Say now what Gazebo lacks, and not once in each run. Return where the runs are sailed."""
    if arguments.suite != "paper":
        raise InputError(f"--platform does not apply to --{arguments.suite}")
    vrx = arguments.platform == "vrx"
    try:
        with launched(Conditions(), vrx=vrx):
            systems = "VRX's plugins" if vrx else "its stock systems"
            return f"Sailed in Gazebo Sim {find_gazebo(vrx=vrx).version()}, on {systems}."
    except GazeboError as error:
        raise InputError(str(error)) from None


def _files(arguments: argparse.Namespace, stem: str) -> dict[str, Path]:
    return {
        suffix: writable(arguments.output / f"{stem}.{suffix}", [find_config(arguments.config)])
        for suffix in ("md", "json", "png")
    }


def _time(arguments: argparse.Namespace, boat: Settings, results: Results) -> None:
    """Add each row to `results` as it is measured."""
    from asv_online_mpc.benchmarks.acados_rti import why_unavailable
    from asv_online_mpc.benchmarks.timing import RIVALS, Timing

    for option in ("scenarios", "seeds", "jobs"):
        if getattr(arguments, option) is not None:
            raise InputError(f"--{option} does not apply to --timing")
    only = _pick("--controllers", arguments.controllers, RIVALS) if arguments.controllers else []
    timing = Timing(boat, *((4.0, 36.0) if arguments.quick else (60.0, 3600.0)), only)
    notes = [reason] if not only and (reason := why_unavailable()) else []
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=timing.total + 1.0, desc="Timing", bar_format=layout, leave=False, disable=None
    ) as bar:
        for table, row in timing.measure(bar.update):
            results.setdefault(table, []).append(row)
            results["notes"] = notes
    if not only:
        measure_node(results, arguments.quick)


def _sail(
    arguments: argparse.Namespace,
    scenarios: Sequence[Scenario],
    results: Results,
    outcomes: list[TrialResult],
) -> None:
    """Add each run to `outcomes` as it ends. However this ends, they are in `results` too."""
    usual = _SEEDS[arguments.suite] if arguments.platform == "sim" else _GAZEBO_SEEDS
    seeds = _count("--seeds", arguments.seeds, 1 if arguments.quick else usual, _MAX_SEEDS)
    jobs = _count("--jobs", arguments.jobs, core_count(), 1024)
    rivals, ablations = _contenders(arguments)
    if any(rival.solver for rival in rivals):
        import_module("casadi")  # say that it is missing now, and not once in each run

    trials = []
    for scenario in scenarios:
        boat = _boat_for(scenario, arguments)
        entered = (
            [*rivals, *ablations] if arguments.scenarios or scenario.name in _ABLATED else rivals
        )
        trials += [
            Trial(scenario, each, seed, boat, arguments.platform)
            for each in entered
            for seed in range(seeds)
        ]
    order = {(t.scenario.name, t.contender.name, t.seed): index for index, t in enumerate(trials)}
    bar = tqdm(
        total=len(trials), desc="Sailing", unit="run", smoothing=0.0, leave=False, disable=None
    )

    def keep(outcome: TrialResult) -> None:
        outcomes.append(outcome)
        bar.update()

    try:
        sail_trials(trials, jobs, keep)
    finally:
        bar.close()
        outcomes.sort(key=lambda each: order[each[:3]])
        if outcomes:
            results["scenarios"] = [vars(scenario) for scenario in scenarios]
            results["controllers"] = [vars(contender) for contender in (*rivals, *ablations)]
            results["runs"] = [
                {k: v for k, v in each._asdict().items() if k != "track"} for each in outcomes
            ]


def _boat_for(scenario: Scenario, arguments: argparse.Namespace) -> Settings:
    """A scenario with a boat of its own takes the user's tuning, but not their hull."""
    if scenario.preset is None:
        return settings_from(arguments)
    own, tuned = (
        load_settings(scenario.preset, given) for given in ({}, overrides_from(arguments))
    )
    return replace(tuned, vessel=own.vessel, thrusters=own.thrusters)


def _scenarios(arguments: argparse.Namespace) -> list[Scenario]:
    paper = [paper_scenario(path, wind) for path in PAPER_PATTERNS for wind in PAPER_WINDS]
    chosen = _pick(
        "--scenarios", arguments.scenarios, FIELD if arguments.suite == "field" else paper
    )
    if arguments.platform != "sim":
        chosen = [replace(each, preset="blueboat") for each in chosen]  # the boat that Gazebo has
    if not arguments.quick:
        return chosen
    chosen = [each for each in chosen if arguments.scenarios or each.name in _QUICK_SCENARIOS]
    return [replace(each, duration=_QUICK_DURATION) for each in chosen]


def _contenders(arguments: argparse.Namespace) -> tuple[list[Contender], list[Contender]]:
    """Return the rivals, and the ablations of the default."""
    if arguments.suite == "paper":
        return _pick("--controllers", arguments.controllers, contenders.PAPER_CONTENDERS), []
    known = (*contenders.FIELD_CONTENDERS, *contenders.ABLATIONS)
    chosen = _pick("--controllers", arguments.controllers, known)
    ablations = [each for each in chosen if each in contenders.ABLATIONS]
    rivals = [each for each in known if each in chosen or (ablations and each is DEFAULT)]
    return [each for each in rivals if each not in ablations], ablations


def _pick(option: str, wanted: Sequence[str] | None, known: Sequence[Named]) -> list[Named]:
    words = [word for text in wanted or () for word in text.lower().split(",")]
    for word in words:
        if word not in _names(known):
            raise InputError(f"{option} has {word!r}, but takes {', '.join(_names(known))}")
    return [each for each in known if not words or each.name in words]


def _names(named: Sequence[Named]) -> list[str]:
    return [each.name for each in named]


def _count(option: str, given: int | None, default: int, most: int) -> int:
    if given is not None and not 1 <= given <= most:
        raise InputError(f"{option} is {given}, but must be from 1 to {most}")
    return given or default


def _plot(scenarios: Sequence[Scenario], outcomes: Sequence[TrialResult], path: Path) -> bool:
    """Draw the tracks of the first seed, but for the ablations. Return whether there were any."""
    first = [
        e for e in outcomes if e.seed == 0 and e.controller not in _names(contenders.ABLATIONS)
    ]
    none = {each.controller: np.zeros(0, dtype=complex) for each in first}  # keeps their colours
    panels = []
    for scenario in scenarios:
        here = [each for each in first if each.scenario == scenario.name]
        if tracks := {each.controller: each.track for each in here if each.track is not None}:
            times = np.linspace(0.0, scenario.duration, 1000)
            panels.append((scenario.name, scenario.trajectory().positions(times), none | tracks))
    if panels:
        plot_tracks(panels, path)
    return bool(panels)
