"""A benchmark's results as JSON, and the tables that follow from them alone."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from asv_online_mpc.benchmarks.contenders import DEFAULT
from asv_online_mpc.benchmarks.markdown import Scores
from asv_online_mpc.benchmarks.timing_tables import timing_tables
from asv_online_mpc.benchmarks.trials import TrialResult
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.text import read_text
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten

FORMAT_VERSION = 1  # keys may be added within a version; none changes its meaning
_MAX_BYTES = 200_000_000
_ABLATION = "no-"  # begins the name of `default` without one ingredient

Results = dict[str, Any]


def new_results(benchmark: str, quick: bool, boat: Settings) -> Results:
    """Return results that have no figures yet, only what the figures will depend on."""
    wanted = ("asv-online-mpc", "numpy", "scipy", "osqp", "numba", "casadi")
    found = {name: next(iter(metadata.distributions(name=name)), None) for name in wanted}
    versions = {name: package.version for name, package in found.items() if package}
    machine = {"architecture": platform.machine(), "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "benchmark": benchmark,
        "quick": quick,
        "interrupted": False,
        "machine": machine | versions,
        "settings": flatten(boat),
    }


def write_results(results: Results, path: Path) -> None:
    """Save the results."""
    path.write_text(json.dumps(results, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def read_tables(path: Path) -> str:
    """Return the tables of results that this or any earlier release saved."""
    try:
        results = json.loads(read_text(path, _MAX_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON ({error}); name a benchmark's .json file") from None
    if not isinstance(results, dict) or results.get("benchmark") not in (
        "paper",
        "field",
        "timing",
    ):
        raise InputError(f"{path}: is not the results of `asv-mpc benchmark`")
    if (version := results.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version!r}, but this release reads {FORMAT_VERSION}"
        )
    try:
        return tables(results)
    except KeyError as error:
        raise InputError(f"{path}: the results are damaged: {error} is missing") from None
    except (AttributeError, ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the results are damaged: {error}") from None


def tables(results: Mapping[str, Any]) -> str:
    """Return the results in Markdown."""
    is_timing = results["benchmark"] == "timing"
    blocks = timing_tables(results) if is_timing else _accuracy_tables(results)
    blocks += results.get("notes", [])
    if results.get("interrupted"):
        blocks.append("The benchmark was interrupted. These are the runs that had finished.")
    return "\n\n".join(blocks) + "\n"


def _accuracy_tables(results: Mapping[str, Any]) -> list[str]:
    runs = [
        TrialResult(**{k: v for k, v in run.items() if k in TrialResult._fields})
        for run in results["runs"]
    ]
    scores, names = Scores(runs), list(dict.fromkeys(run.scenario for run in runs))
    by_name = {each["name"]: each for each in results["scenarios"]}
    scenarios = [by_name[name] for name in names]
    controllers = [each["name"] for each in results["controllers"]]
    ablations = [name for name in controllers if name.startswith(_ABLATION)]
    rivals = [name for name in controllers if name not in ablations]

    blocks = []
    if results["benchmark"] == "field":
        blocks += scores.field(names, rivals)
    else:
        for path in dict.fromkeys(each["pattern"] for each in scenarios):
            on_path = [each for each in scenarios if each["pattern"] == path]
            columns = {each["name"]: f"{each['changes']['wind.speed']:g} m/s" for each in on_path}
            blocks.append(scores.paper(path, columns, rivals))
    if ablated := {run.scenario for run in runs if run.controller in ablations}:
        blocks.append(scores.ablations([n for n in names if n in ablated], ablations, DEFAULT.name))
    return blocks + scores.failures()
