"""How long a control cycle takes, and what that depends on."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from asv_online_mpc.benchmarks.acados_rti import why_unavailable
from asv_online_mpc.benchmarks.contenders import (
    ACADOS,
    DEFAULT,
    FATROP,
    IPOPT,
    PLAIN_ACADOS,
    Contender,
)
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.fence import Fence, Polygon
from asv_online_mpc.settings import Settings, step_durations
from asv_online_mpc.settings.schema import specs, updated
from asv_online_mpc.simulation.run import ClosedLoop, Run, sail
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator
from asv_online_mpc.simulation.survey import LANE_LENGTH, LANE_SPACING

SCENARIO = SCENARIOS["demo"]  # every part of the estimator is at work in it
ON_ACADOS = (ACADOS, PLAIN_ACADOS)
RIVALS = (*ON_ACADOS, FATROP, IPOPT)
HORIZONS = (20, 30, 60, 120)
REFERENCES = (1_000.0, 10_000.0)  # s
_PARTS = 6  # of the long run
_SLOW_SHARE = 0.25  # of the duration, for the rivals that take ten times as long

Row = dict[str, Any]
Progress = Callable[[float], object]  # is told the simulated seconds that have passed


@dataclass(frozen=True)
class Timing:
    """The timing benchmark, for the controller of `boat`."""

    boat: Settings
    duration: float  # s sailed by each controller that is compared with another
    long_run: float  # s
    only: Sequence[Contender] = ()  # rivals to compare with, leaving out all other tables

    @property
    def total(self) -> float:
        """The simulated seconds in all."""
        fast, slow = self._rivals()
        runs = (2 + len(fast)) * (bool(fast) or not self.only)
        runs += 0 if self.only else len(HORIZONS) + len(REFERENCES)
        slowly = (1 + len(slow)) * _SLOW_SHARE * bool(slow)
        return (runs + slowly) * self.duration + (0.0 if self.only else self.long_run)

    def measure(self, progress: Progress) -> Iterator[tuple[str, Row]]:
        """Yield each row as it is finished, after the name of its table."""
        fast, slow = self._rivals()
        with _one_core():
            if fast or not self.only:
                loops = {DEFAULT.name: self._loop(Controller(self.boat))}
                loops["default at a fence"] = fenced = self._loop(Controller(self.boat))
                fenced.controller.set_fence(_tight_fence())
                loops |= {each.name: self._loop(each.controller(self.boat)) for each in fast}
                yield from _in_turns("acados", loops, self.duration, progress)
            if slow:
                loops = {
                    each.name: self._loop(each.controller(self.boat)) for each in (DEFAULT, *slow)
                }
                yield from _in_turns("solvers", loops, _SLOW_SHARE * self.duration, progress)
            if self.only:
                return
            loops = {str(n): self._loop(Controller(with_steps(self.boat, n))) for n in HORIZONS}
            yield from _in_turns("horizon", loops, self.duration, progress)
            loops = {f"{n:,.0f} s": self._loop(Controller(self.boat), n) for n in REFERENCES}
            yield from _in_turns("reference", loops, self.duration, progress)
            yield from self._long_run(progress)

    def _rivals(self) -> tuple[list[Contender], list[Contender]]:
        """Return acados if it is to run, and the solvers that iterate to convergence."""
        rivals = self.only or [
            each for each in RIVALS if each not in ON_ACADOS or not why_unavailable()
        ]
        return [e for e in rivals if e in ON_ACADOS], [e for e in rivals if e not in ON_ACADOS]

    def _loop(self, controller: Controller, reference: float = REFERENCES[0]) -> ClosedLoop:
        trajectory = replace(SCENARIO, duration=reference).trajectory()
        return ClosedLoop(controller, Simulator(self.boat, SCENARIO.conditions(0)), trajectory)

    def _long_run(self, progress: Progress) -> Iterator[tuple[str, Row]]:
        scenario, part = replace(SCENARIO, duration=self.long_run), self.long_run / _PARTS
        controller, trajectory = Controller(self.boat), scenario.trajectory()
        simulator = Simulator(self.boat, scenario.conditions(0))
        for index in range(_PARTS):
            name = f"{index * part / 60:g} to {(index + 1) * part / 60:g}"
            row = _row(name, sail(controller, simulator, trajectory, part, progress=progress))
            yield "long_run", {**row, "memory_mb": _resident_megabytes()}


def _in_turns(
    table: str, loops: Mapping[str, ClosedLoop], duration: float, progress: Progress
) -> Iterator[tuple[str, Row]]:
    """Step the boats in turn, cycle by cycle, so that other work slows them all alike."""
    period = next(iter(loops.values())).period
    for _ in range(round(duration / period)):
        for loop in loops.values():
            loop.cycle()
        progress(period * len(loops))
    for name, loop in loops.items():
        row, rival = _row(name, loop.run()), getattr(loop.controller, "law", None)
        if rival is not None:
            row |= {
                "solve": _summary(np.array(rival.solve_times)),
                "unconverged": rival.unconverged,
            }
        yield table, row


def _tight_fence() -> Fence:
    """Return a fence that the turns at both ends of the lanes would touch."""
    west, east, far = -LANE_SPACING / 2, LANE_LENGTH + LANE_SPACING / 2, 1e3
    south = -LANE_SPACING
    corners = [complex(west, south), complex(east, south), complex(east, far), complex(west, far)]
    return Fence((Polygon(np.array(corners)),))


def _row(name: str, run: Run) -> Row:
    assert run.step_times is not None, "a closed loop times its steps"
    stop = next(iter(run.stops), None)
    return {
        "name": name,
        "cycles": len(run.times),
        "step": _summary(run.step_times),
        "rmse": run.rmse,
        "failure": None if stop is None else f"stopped at {stop.start:.1f} s: {stop.reason}",
    }


def _summary(seconds: Array) -> dict[str, float]:
    if not len(seconds):
        raise InputError("the controller never drove, so there is nothing to time; check safety.*")
    median, tail = np.percentile(1e3 * seconds, [50, 99]).tolist()
    return {"mean_ms": 1e3 * float(seconds.mean()), "median_ms": median, "p99_ms": tail}


def with_steps(settings: Settings, steps: int) -> Settings:
    """Return the settings with a horizon of `steps` that sees as far as theirs, if any can."""
    span = sum(settings.step_durations)
    limits = specs(settings)["mpc.step_growth"].limits
    assert limits is not None, "every number has them"
    least, most = limits

    def excess(growth: float) -> float:
        return sum(step_durations(steps, growth, settings.controller.rate)) - span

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
