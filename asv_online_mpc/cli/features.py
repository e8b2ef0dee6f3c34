"""`asv-mpc features`: Algorithm 2 of the paper, on simulated or recorded runs."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from asv_online_mpc.analysis.residuals import (
    LEAD_TIME,
    SHORTEST_STRETCH,
    driven_spans,
    prediction_error,
    replay,
)
from asv_online_mpc.cli.bag_options import add_bag_options, log_from, protected
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.estimation.extraction import (
    Sinusoids,
    Stretch,
    fit_spectrum,
    principal_features,
    random_features,
)
from asv_online_mpc.estimation.feature_file import configured_features, format_features
from asv_online_mpc.estimation.features import FEATURE_COUNT, FeatureMap
from asv_online_mpc.estimation.residual import VARIABLES
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.logs.log import Log
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.files import find_config
from asv_online_mpc.simulation.training import simulated_log

_MOST_STRETCHES = 60  # two hours; more would cost time and memory, and move no frequency
_LONGEST_RUN = 600.0  # s
_COMPARISON_SEED = 1000  # beyond any run that extraction can have used
_RANDOM_DRAWS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument(
        "bags", nargs="*", type=Path, metavar="BAG", help="recorded runs (default: simulate)"
    )
    job = parser.add_mutually_exclusive_group()
    job.add_argument(
        "-o", "--output", default="features.json", help="file to write (default: %(default)s)"
    )
    job.add_argument(
        "--compare",
        action="store_true",
        help="write nothing; score the configured features against random ones",
    )
    add_settings_options(parser, default="paper")
    parser.add_argument("--runs", type=int, default=10, help="to simulate (default: %(default)s)")
    parser.add_argument(
        "--duration", type=float, default=128.0, help="seconds of each (default: %(default)s)"
    )
    add_bag_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Extract features and write them, or compare those in use with random ones."""
    settings = settings_from(arguments)
    with threadpool_limits(1):
        if arguments.compare:
            _compare(_stretches(_logs(arguments, settings), settings), settings)
            return 0
        inputs = [*map(protected, arguments.bags), find_config(arguments.config)]
        output = writable(arguments.output, [*inputs, settings.estimator.gradient.features])
        logs = _logs(arguments, settings)
        stretches = _stretches(logs, settings)
        spectrum = fit_spectrum(stretches)
        features = principal_features(spectrum, stretches)
    seconds = sum(stretch.variables[-1, -1] for stretch in stretches)
    source = f"{seconds:.0f} s of {len(logs)} {'recorded' if arguments.bags else 'simulated'} runs"
    output.write_text(format_features(features, source), encoding="utf-8")
    print(_table(spectrum))
    print(f"Wrote {features.count} features from {source} to {output}")
    print(f"Use them with estimator.update=gradient estimator.gradient.features={output.resolve()}")
    return 0


def _logs(arguments: argparse.Namespace, settings: Settings) -> list[Log]:
    if arguments.bags:
        return [log_from(arguments, bag) for bag in arguments.bags]
    runs, duration = arguments.runs, arguments.duration
    if not 1 <= runs <= _MOST_STRETCHES:
        raise InputError(f"--runs is {runs}, but must be from 1 to {_MOST_STRETCHES}")
    if not SHORTEST_STRETCH < duration <= _LONGEST_RUN:
        allowed = f"above {SHORTEST_STRETCH:g} and up to {_LONGEST_RUN:g} s"
        raise InputError(f"--duration is {duration:g}, but must be {allowed}")
    first = _COMPARISON_SEED if arguments.compare else 0
    seeds = tqdm(range(first, first + runs), "Sailing", unit="run", leave=False, disable=None)
    return [simulated_log(settings, seed, duration) for seed in seeds]


def _stretches(logs: list[Log], settings: Settings) -> list[Stretch]:
    spans = []
    for log in logs:
        found = driven_spans(log)
        if not found:
            needed = f"{SHORTEST_STRETCH:g} s on end of odometry with thrust commands acting"
            raise InputError(f"{log.path}: does not have {needed}")
        spans += [(log, span) for span in found]
        if not log.error.recorded:
            _warn(f"{log.path}: has no tracking error, which is taken as zero")
    if len(spans) > _MOST_STRETCHES:
        _warn(f"using {_MOST_STRETCHES} of {len(spans)} stretches, evenly spread")
        spans = [spans[k * len(spans) // _MOST_STRETCHES] for k in range(_MOST_STRETCHES)]
    progress = tqdm(spans, "Replaying", unit="stretch", leave=False, disable=None)
    replayed = [replay(log, span, settings) for log, span in progress]
    stretches = [stretch for stretch in replayed if stretch is not None]
    if not stretches:
        raise InputError("the odometry is too slow, or too far from the vessel's model, to be used")
    return stretches


def _compare(stretches: list[Stretch], settings: Settings) -> None:
    def error(features: FeatureMap) -> float:
        return prediction_error(features, stretches, settings)

    def constant(size: float) -> FeatureMap:
        return FeatureMap(np.zeros(1, dtype=np.intp), np.zeros(1), np.array([[0.0], [size]]))

    draws = [error(random_features(seed)) for seed in range(_RANDOM_DRAWS)]
    configured = configured_features(settings)
    print(f"RMS error in m/s^2 of the residual predicted {LEAD_TIME:g} s ahead by Algorithm 1")
    print(f"  no learning          {error(constant(0.0)):.4f}")
    print(f"  one constant         {error(constant(math.sqrt(FEATURE_COUNT))):.4f}")
    spread = f"{min(draws):.4f} to {max(draws):.4f} in {_RANDOM_DRAWS} draws"
    print(f"  {FEATURE_COUNT} random features   {np.mean(draws):.4f}  ({spread})")
    print(f"  configured features  {error(configured):.4f}")


def _table(spectrum: Sinusoids) -> str:
    lines = [f"{'variable':10}{'rad per unit':>13}{'amplitude, m/s^2':>18}"]
    for column, frequency, amplitude in zip(*spectrum, strict=True):
        name = VARIABLES[column] if frequency else "constant"
        lines.append(f"{name:10}{frequency:13.3f}{amplitude:18.4f}")
    return "\n".join(lines)


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
