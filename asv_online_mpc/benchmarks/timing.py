"""How long a control cycle takes, and what that depends on."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from asv_online_mpc.benchmarks.contenders import DEFAULT, FATROP, IPOPT
from asv_online_mpc.benchmarks.markdown import table
from asv_online_mpc.benchmarks.nonlinear_mpc import NonlinearController
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import specs, updated
from asv_online_mpc.simulation.run import Run, sail, settled_rms
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator

SCENARIO = SCENARIOS["waves-4s"]  # every part of the estimator is at work in it
HORIZONS = (15, 30, 60, 120)
REFERENCES = (1_000.0, 10_000.0)  # s
_TURN = 2.0  # s that each controller sails before the next has its turn
_PARTS = 6  # of the long run

Row = dict[str, Any]
Progress = Callable[[float], object]  # is told the simulated seconds that have passed


@dataclass(frozen=True)
class Timing:
    """The timing benchmark, for the controller of `boat`."""

    boat: Settings
    duration: float  # s sailed by each controller that is compared with another
    long_run: float  # s

    @property
    def total(self) -> float:
        """The simulated seconds in all."""
        return (3 + len(HORIZONS) + len(REFERENCES)) * self.duration + self.long_run

    def measure(self, progress: Progress) -> dict[str, list[Row]]:
        """Return the rows of each table."""
        with _one_core():
            return {
                "solvers": self._solvers(progress),
                "horizon": self._horizons(progress),
                "reference": self._references(progress),
                "long_run": self._long_run(progress),
            }

    def _solvers(self, progress: Progress) -> list[Row]:
        controllers = {each.name: each.controller(self.boat) for each in (DEFAULT, FATROP, IPOPT)}
        rows = self._in_turns(controllers, dict.fromkeys(controllers, REFERENCES[0]), progress)
        for row, controller in zip(rows, controllers.values(), strict=True):
            if isinstance(controller, NonlinearController):
                solves = np.array(controller.law.solve_times)
                row |= {"solve": _quantiles(solves), "unconverged": controller.law.unconverged}
        return rows

    def _horizons(self, progress: Progress) -> list[Row]:
        controllers = {str(steps): Controller(with_steps(self.boat, steps)) for steps in HORIZONS}
        return self._in_turns(controllers, dict.fromkeys(controllers, REFERENCES[0]), progress)

    def _references(self, progress: Progress) -> list[Row]:
        lengths = {f"{length:,.0f} s": length for length in REFERENCES}
        return self._in_turns({name: Controller(self.boat) for name in lengths}, lengths, progress)

    def _long_run(self, progress: Progress) -> list[Row]:
        scenario, part = replace(SCENARIO, duration=self.long_run), self.long_run / _PARTS
        controller, trajectory = Controller(self.boat), scenario.trajectory()
        simulator, rows = Simulator(self.boat, scenario.conditions(0)), []
        for index in range(_PARTS):
            row = _row(
                f"{index * part / 60:g} to {(index + 1) * part / 60:g}",
                [sail(controller, simulator, trajectory, part, progress=progress)],
            )
            rows.append({**row, "memory_mb": _resident_megabytes()})
        return rows

    def _in_turns(
        self,
        controllers: Mapping[str, Controller],
        reference_lengths: Mapping[str, float],
        progress: Progress,
    ) -> list[Row]:
        """Sail a boat for each controller, in turns, so that a busy spell slows them all alike."""
        simulators = {name: Simulator(self.boat, SCENARIO.conditions(0)) for name in controllers}
        references = {
            name: pattern(SCENARIO.pattern, SCENARIO.speed, length)
            for name, length in reference_lengths.items()
        }
        runs: dict[str, list[Run]] = {name: [] for name in controllers}
        for _ in range(round(self.duration / _TURN)):
            for name, controller in controllers.items():
                runs[name].append(sail(controller, simulators[name], references[name], _TURN))
                progress(_TURN)
        return [_row(name, parts) for name, parts in runs.items()]


def timing_tables(results: Mapping[str, list[Row]]) -> list[str]:
    """Return the tables of `Timing.measure`, and a line for each run that failed."""
    ours = results["solvers"][0]["step"]["median_ms"]
    header = ["median (ms)", "99th percentile (ms)", "99th / median", "RMSE (m)"]

    def cells(row: Row, timed: str = "step") -> list[str]:
        median, tail = row[timed]["median_ms"], row[timed]["p99_ms"]
        return [f"{median:.2f}", f"{tail:.2f}", f"{tail / median:.1f}", f"{row['rmse']:.3f}"]

    solvers = [
        [f"{row['name']}, {label}", *cells(row, timed), f"{row[timed]['median_ms'] / ours:.1f}"]
        for row in results["solvers"]
        for timed, label in (("solve", "solve alone"), ("step", "whole step"))
        if timed in row
    ]
    horizon, reference = (
        [[row["name"], *cells(row)] for row in results[key]] for key in ("horizon", "reference")
    )
    long_run = [
        [row["name"], *cells(row), f"{row['memory_mb']:.1f}" if row["memory_mb"] else "unknown"]
        for row in results["long_run"]
    ]
    rows = [(key, row) for key, part in results.items() for row in part]
    return [
        table("A cycle, beside nonlinear MPC", ["", *header, "median / default's"], solvers),
        table("By the steps in a horizon of the same span", ["steps", *header], horizon),
        table("By the length of the reference", ["reference", *header], reference),
        table("Through a long run", ["minutes", *header, "memory (MB)"], long_run),
        *(f"Failed: {key}, {row['name']}: {row['failure']}" for key, row in rows if row["failure"]),
        *(
            f"{row['name']} did not converge in {row['unconverged']} of {row['cycles']} cycles."
            for _, row in rows
            if row.get("unconverged")
        ),
    ]


def _row(name: str, runs: list[Run]) -> Row:
    step_times = np.concatenate([run.step_times for run in runs if run.step_times is not None])
    stops = [stop for run in runs for stop in run.stops]
    return {
        "name": name,
        "cycles": len(step_times),
        "step": _quantiles(step_times),
        "rmse": settled_rms(np.concatenate([run.errors for run in runs])),
        "failure": f"stopped at {stops[0].start:.1f} s: {stops[0].reason}" if stops else None,
    }


def _quantiles(seconds: Array) -> dict[str, float]:
    if not len(seconds):
        raise InputError("the controller never drove, so there is nothing to time; check safety.*")
    median, tail = np.percentile(1e3 * seconds, [50, 99]).tolist()
    return {"median_ms": median, "p99_ms": tail}


def with_steps(settings: Settings, steps: int) -> Settings:
    """Return the settings with a horizon of `steps` that sees as far as theirs, if any can."""
    cycles = Horizon(settings).knots[-1] * settings.controller.rate
    limits = specs(settings)["mpc.step_growth"].limits
    assert limits is not None, "every number has them"
    least, most = limits

    def excess(growth: float) -> float:
        return float(np.sum(growth ** np.arange(steps)) - cycles)

    if excess(least) >= 0.0 or excess(most) <= 0.0:
        growth = min(least, most, key=lambda growth: abs(excess(growth)))
    else:
        growth = brentq(excess, least, most)
    return updated(settings, {"mpc.steps": steps, "mpc.step_growth": growth})


def _resident_megabytes() -> float | None:
    statm = Path("/proc/self/statm")
    if not statm.exists():
        return None
    return int(statm.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


@contextmanager
def _one_core() -> Iterator[None]:
    """Keep to one BLAS thread and, where the system allows it, to one core."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
    if cores:
        os.sched_setaffinity(0, {max(cores)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)
