"""`asv-mpc benchmark`: the paper's tables, the field scenarios, or the cost of a cycle."""

from __future__ import annotations

import argparse
import json
import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from tqdm import tqdm

from asv_online_mpc.analysis.plots import plot_tracks
from asv_online_mpc.benchmarks import contenders
from asv_online_mpc.benchmarks.contenders import DEFAULT, Contender
from asv_online_mpc.benchmarks.markdown import Scores
from asv_online_mpc.benchmarks.trials import Outcome, Trial, core_count, sail_trials
from asv_online_mpc.cli.options import add_settings_options, overrides_from, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.files import find_config
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.simulation.scenarios import (
    FIELD,
    PAPER_PATTERNS,
    PAPER_WINDS,
    Scenario,
    paper_scenario,
)

FORMAT_VERSION = 1  # of the JSON file
_MAX_SEEDS = 1000
_QUICK_DURATION = 30.0  # s
_QUICK_SCENARIOS = ("zigzag-3", "lawnmower-3", "survey", "waves-4s")
_ABLATED = ("survey", "river", "waves-4s", "fast", "far", "hold", "outrun")

Named = TypeVar("Named", Scenario, Contender)


class _Report(NamedTuple):
    blocks: list[str]  # of Markdown
    results: dict[str, Any]
    crashed: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    suite = parser.add_mutually_exclusive_group()
    for name, summary in (
        ("field", "an imperfect boat in current and waves, instead of the paper's tables"),
        ("timing", "the time that a cycle takes, beside nonlinear MPC"),
    ):
        suite.add_argument(
            f"--{name}", dest="suite", action="store_const", const=name, help=summary
        )
    parser.set_defaults(suite="paper")
    parser.add_argument("--quick", action="store_true", help="a few short runs, as a first look")
    parser.add_argument("--controllers", nargs="+", metavar="NAME", help="only these controllers")
    parser.add_argument("--scenarios", nargs="+", metavar="NAME", help="only these scenarios")
    parser.add_argument(
        "--seeds", type=int, help="runs in each cell (default: 10; 1 with --field or --quick)"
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
    boat = settings_from(arguments)
    # Neither a first look nor a few rows ever replace a full run.
    chosen = bool(arguments.controllers or arguments.scenarios)
    stem = arguments.suite + ("-quick" if arguments.quick else "-part" * chosen)
    tables, results, plot = (
        writable(arguments.output / f"{stem}.{suffix}", [find_config(arguments.config)])
        for suffix in ("md", "json", "png")
    )
    is_timing = arguments.suite == "timing"
    report = _timing(arguments, boat) if is_timing else _accuracy(arguments, plot)
    text = "\n\n".join(report.blocks) + "\n"
    tables.write_text(text, encoding="utf-8")
    record = {
        "format_version": FORMAT_VERSION,
        "benchmark": arguments.suite,
        "quick": arguments.quick,
        "machine": _machine(),
        "settings": flatten(boat),
        **report.results,
    }
    results.write_text(json.dumps(record, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    print(text)
    print("Wrote", ", ".join(map(str, [tables, results] if is_timing else [tables, results, plot])))
    return int(report.crashed)


def _timing(arguments: argparse.Namespace, boat: Settings) -> _Report:
    from asv_online_mpc.benchmarks.timing import Timing, timing_tables

    for option in ("controllers", "scenarios", "seeds", "jobs"):
        if getattr(arguments, option) is not None:
            raise InputError(f"--{option} does not apply to --timing")
    timing = Timing(boat, 4.0, 36.0) if arguments.quick else Timing(boat, 60.0, 3600.0)
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=timing.total + 1e-3, desc="Timing", bar_format=layout, leave=False) as bar:
        results = timing.measure(bar.update)
    return _Report(timing_tables(results), results)


def _accuracy(arguments: argparse.Namespace, plot: Path) -> _Report:
    is_field = arguments.suite == "field"
    seeds = _count("--seeds", arguments.seeds, 1 if is_field or arguments.quick else 10, _MAX_SEEDS)
    jobs = _count("--jobs", arguments.jobs, core_count(), 1024)
    scenarios = _scenarios(arguments)
    rivals, ablations = _contenders(arguments)
    ablated = [each for each in scenarios if arguments.scenarios or each.name in _ABLATED]
    if any(rival.solver for rival in rivals):
        import_module("casadi")  # say that it is missing now, and not once in each run

    trials = []
    for scenario in scenarios:
        boat = _boat_for(scenario, arguments)
        entered = [*rivals, *ablations] if scenario in ablated else rivals
        trials += [Trial(scenario, each, seed, boat) for each in entered for seed in range(seeds)]
    with tqdm(total=len(trials), desc="Sailing", unit="run", smoothing=0.0, leave=False) as bar:
        outcomes = sail_trials(trials, jobs, bar.update)

    scores, names = Scores(outcomes), _names(rivals)
    blocks = scores.field(_names(scenarios), names) if is_field else []
    if ablations:
        blocks.append(scores.ablations(_names(ablated), _names(ablations), DEFAULT.name))
    for path in () if is_field else dict.fromkeys(each.pattern for each in scenarios):
        on_path = [each for each in scenarios if each.pattern == path]
        columns = {each.name: f"{each.changes['wind.speed']:g} m/s" for each in on_path}
        blocks.append(scores.paper(path, columns, names))
    _plot(scenarios, names, outcomes, plot)
    results = {
        "scenarios": [vars(scenario) for scenario in scenarios],
        "controllers": [vars(contender) for contender in (*rivals, *ablations)],
        "runs": [{k: v for k, v in each._asdict().items() if k != "track"} for each in outcomes],
    }
    return _Report(blocks + scores.failures(), results, any(each.rmse is None for each in outcomes))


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


def _plot(
    scenarios: Sequence[Scenario], names: Sequence[str], outcomes: Sequence[Outcome], path: Path
) -> None:
    first = {(each.scenario, each.controller): each.track for each in outcomes if each.seed == 0}
    panels = []
    for scenario in scenarios:
        reference = scenario.trajectory().positions(np.linspace(0.0, scenario.duration, 1000))
        tracks = {name: first[scenario.name, name] for name in names}
        drawn = {name: reference[:0] if track is None else track for name, track in tracks.items()}
        panels.append((scenario.name, reference, drawn))
    plot_tracks(panels, path)


def _machine() -> dict[str, str]:
    """Return what the figures depend on besides the code."""
    wanted = ("asv-online-mpc", "numpy", "scipy", "osqp", "casadi")
    found = {name: next(iter(metadata.distributions(name=name)), None) for name in wanted}
    versions = {name: package.version for name, package in found.items() if package}
    return {"architecture": platform.machine(), "python": platform.python_version(), **versions}
