"""`asv-mpc compare-auto`: sail the same survey with ArduPilot's AUTO and with the controller."""

from __future__ import annotations

import argparse
import itertools

import numpy as np
from tqdm import tqdm

from asv_online_mpc.benchmarks.markdown import table
from asv_online_mpc.benchmarks.versus_auto import DRIVERS, WEATHERS, SurveyScore, sail
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError

_COLUMNS = {
    "RMS (m)": 3,
    "Middle RMS (m)": 3,
    "Worst (m)": 2,
    "Effort": 0,
    "Time (s)": 0,
}  # decimals
_MAX_SEEDS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the SITL program, the number of seeds, and the boat's settings."""
    parser.add_argument("ardurover", help="the ardurover program of an ArduPilot SITL build")
    parser.add_argument(
        "--seeds", type=int, default=3, help="runs for each row (default: %(default)s)"
    )
    parser.add_argument(
        "--stock-gps",
        action="store_true",
        help="give every driver a GPS with no RTK, and a compass that is 8 degrees out",
    )
    add_settings_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print a table for each weather; the exit status is 1 if any survey was not finished."""
    if not 1 <= arguments.seeds <= _MAX_SEEDS:
        raise InputError(f"--seeds is {arguments.seeds}, but must be from 1 to {_MAX_SEEDS}")
    settings = settings_from(arguments)
    runs = list(itertools.product(WEATHERS, DRIVERS, range(arguments.seeds)))
    scores: dict[tuple[str, str], list[SurveyScore]] = {}
    for weather, driver, seed in tqdm(runs, unit="survey", disable=None, leave=False):
        score = sail(
            arguments.ardurover, settings, weather, DRIVERS[driver], seed, arguments.stock_gps
        )
        scores.setdefault((weather, driver), []).append(score)
    columns = _COLUMNS | ({"Reported RMS (m)": 3} if arguments.stock_gps else {})
    for weather in WEATHERS:
        rows = [[driver, *_cells(scores[weather, driver], columns)] for driver in DRIVERS]
        title = f"{weather.capitalize()}: means over {arguments.seeds} seeds"
        print(table(title, ["Driver", *columns], rows), end="\n\n")
    return int(np.isnan(list(scores.values())).any())


def _cells(scores: list[SurveyScore], columns: dict[str, int]) -> list[str]:
    means = zip(np.mean(scores, axis=0), columns.values(), strict=False)
    return ["unfinished" if np.isnan(mean) else f"{mean:.{places}f}" for mean, places in means]
