"""Sails many runs on every core, and keeps the figures of each."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from asv_online_mpc.benchmarks.contenders import Contender
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.gazebo.lockstep import launched
from asv_online_mpc.gazebo.worlds import INSTANT_THRUST
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.simulation.run import Boat, ClosedLoop
from asv_online_mpc.simulation.scenarios import Scenario
from asv_online_mpc.simulation.simulator import Simulator

_TRACK_STRIDE = 10  # cycles between the points that are kept for plotting


class Trial(NamedTuple):
    """One run to be sailed."""

    scenario: Scenario
    contender: Contender
    seed: int
    boat: Settings
    platform: str = "sim"  # or gazebo, or vrx


class TrialResult(NamedTuple):
    """How a trial went. A figure is None if it crashed, or if older results lack it."""

    scenario: str
    controller: str
    seed: int
    rmse: float | None = None  # m; from the path alone where the scenario is not timed
    chatter: float | None = None  # N
    seconds_behind: float | None = None
    failure: str | None = None
    effort: float | None = None  # N^1.5
    reversals: float | None = None  # a minute
    path_rmse: float | None = None  # m, whatever the timing
    track: ComplexArray | None = None


def sail_trial(trial: Trial) -> TrialResult:
    """Sail one trial. A controller that stopped has failed, but is still scored on where it was."""
    scenario, contender, seed, boat, platform = trial
    conditions = scenario.conditions(seed)
    with ExitStack() as stack:
        if platform == "sim":
            simulator: Boat = Simulator(boat, conditions)
        else:
            boat = updated(boat, INSTANT_THRUST)
            simulator = stack.enter_context(launched(conditions, vrx=platform == "vrx"))
        loop = ClosedLoop(contender.controller(boat), simulator, scenario.trajectory())
        run = loop.sail(scenario.duration)
    stop = next(iter(run.stops), None)
    return TrialResult(
        scenario.name,
        contender.name,
        seed,
        run.rmse if scenario.timed else run.path_rmse,
        run.chatter,
        run.seconds_behind,
        None if stop is None else f"stopped at {stop.start:.1f} s: {stop.reason}",
        run.effort,
        run.reversals,
        run.path_rmse,
        run.positions[::_TRACK_STRIDE].copy(),
    )


def sail_trials(trials: Sequence[Trial], jobs: int, done: Callable[[TrialResult], object]) -> None:
    """Hand each trial's outcome to `done` as it ends, so that an interrupt loses none."""
    # Forking a process that has threads, as a progress bar gives it, can deadlock.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        futures = {pool.submit(sail_trial, trial): trial for trial in trials}
        for future in as_completed(futures):
            error = future.exception()
            done(future.result() if error is None else _crashed(futures[future], error))
    finally:
        pool.shutdown(cancel_futures=True)


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _crashed(trial: Trial, error: BaseException) -> TrialResult:
    failure = f"crashed: {type(error).__name__}: {error}"
    return TrialResult(trial.scenario.name, trial.contender.name, trial.seed, failure=failure)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, with no traceback
    threadpool_limits(1)
