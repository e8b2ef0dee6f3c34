"""From logs to a vessel's parameters, with a verdict on each and a test on unseen data."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from asv_online_mpc.analysis.fit import Estimate, Mask, Problem
from asv_online_mpc.analysis.predict import CIRCUMSTANCES, PARAMETERS, parameter_values, predict
from asv_online_mpc.analysis.windows import HORIZON, Windows, cut_windows
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import MAX_GAP, Log
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import Value, flatten, updated

MAX_LOGS = 50
_MIN_WINDOWS = 8
_STILL = 0.05  # m/s or rad/s; a boat that never keeps up this much has not moved
_DETERMINED = 0.1 / 3  # deviation over value, so that three deviations are within 10%
_OPEN = 0.25  # deviation over value beyond which the prior is the better guess
_CONTRADICTED = 9.0  # chi-squared, three deviations: a prior this bad is not kept
_SWAP_ITERATIONS = 6
_SWAP_MARGIN = 0.8  # of the error in yaw rate
_SWAP_WINDOWS = 200


class Verdict(Enum):
    """How far the data fix a parameter; for an added mass, its sum with the rigid one."""

    DETERMINED = "determined"
    ROUGH = "rough"
    UNDETERMINED = "cannot be determined; kept"
    KEPT = "kept as asked"


class FittedParameter(NamedTuple):
    """What became of one parameter."""

    name: str
    prior: float
    value: float
    deviation: float  # one standard deviation
    verdict: Verdict


@dataclass(frozen=True)
class Identification:
    """The fitted settings, and the evidence for them."""

    settings: Settings
    findings: tuple[FittedParameter, ...]
    swapped: bool  # the log's left thruster is on the starboard side
    circumstances: Array  # `CIRCUMSTANCES`, a row a spell
    fitted_seconds: float
    held_out: Windows
    before: Array  # the held-out twists as the prior predicts them
    after: Array

    def rms_errors(self, predicted: Array) -> Array:
        """Return the error in surge, sway and yaw rate of `before` or `after`."""
        squares = (predicted - self.held_out.twist)[:, 1:] ** 2
        return np.asarray(np.sqrt(squares.mean(axis=(0, 1))))


def identify(
    settings: Settings, logs: Sequence[Log], tests: Sequence[Log] = (), keep: Collection[str] = ()
) -> Identification:
    """Fit `PARAMETERS`, but for those in `keep`, starting from `settings`.

    The fit is tested on `tests`, taken to be calm, or else on a quarter of `logs`.
    """
    for name in keep:
        if name not in PARAMETERS:
            raise InputError(f"{name} is not one of the fitted parameters: {', '.join(PARAMETERS)}")
    windows = _usable_windows(logs, _MIN_WINDOWS)
    if tests:
        held_out = _usable_windows(tests, 1)
    else:
        unseen = np.arange(len(windows.start)) // 2 % 4 == 2
        windows, held_out = windows.where(~unseen), windows.where(unseen)
    asked = np.array([name not in keep for name in PARAMETERS])
    swapped = _motors_are_swapped(settings, windows)
    if swapped:
        windows, held_out = windows.swapped(), held_out.swapped()
    problem = Problem(settings, windows)
    estimate, findings = _fit_what_is_determined(problem, asked, flatten(settings))
    fitted = updated(settings, {finding.name: finding.value for finding in findings})
    circumstances = np.zeros((len(held_out.spell), len(CIRCUMSTANCES)))
    if not tests:
        known = held_out.spell < len(estimate.circumstances)
        circumstances[known] = estimate.circumstances[held_out.spell[known]]
    return Identification(
        fitted,
        findings,
        swapped,
        estimate.circumstances,
        HORIZON * len(windows.start),
        held_out,
        before=_predicted(settings, held_out, circumstances),
        after=_predicted(fitted, held_out, circumstances),
    )


def _usable_windows(logs: Sequence[Log], needed: int) -> Windows:
    for log in logs:
        if not log.motion.recorded:
            raise InputError(f"{log.path}: has no odometry")
        if not log.thrust.recorded:
            raise InputError(f"{log.path}: has no thrusters/left/thrust and thrusters/right/thrust")
        sustained = np.abs(np.median(cut_windows([log]).twist, axis=1))
        if sustained.size and sustained.max() < _STILL:
            raise InputError(
                f"{log.path}: has thrust but no motion; leave it out, or check that the boat was "
                "free, the motors armed and the odometry live"
            )
    windows = cut_windows(logs)
    if len(windows.start) < needed:
        raise InputError(
            f"{', '.join(str(log.path) for log in logs)}: only {HORIZON * len(windows.start):g} s "
            f"can be used, and at least {HORIZON * needed:g} s are needed: under thrust that "
            f"reaches the motors, with odometry at most {MAX_GAP:g} s apart"
        )
    return windows


def _motors_are_swapped(settings: Settings, windows: Windows) -> bool:
    """Fit both ways round: a correlation would be fooled by a controller that fights a gust."""
    count = len(windows.start)
    some = windows.where(np.arange(count) % -(-count // _SWAP_WINDOWS) == 0)
    errors = []
    for problem in (Problem(settings, some), Problem(settings, some.swapped())):
        everything = np.ones(len(PARAMETERS), dtype=bool)
        estimate, _ = problem.solve(problem.start(), everything, _SWAP_ITERATIONS)
        errors.append(problem.typical_errors(estimate)[2])
    return bool(errors[1] < _SWAP_MARGIN * errors[0])


def _fit_what_is_determined(
    problem: Problem, asked: Mask, given: Mapping[str, Value]
) -> tuple[Estimate, tuple[FittedParameter, ...]]:
    """Fit all, then return each uncertain one to its prior, unless the data contradict that.

    One at a time, because two that the data cannot tell apart still have a sum that they fix.
    """
    estimate, information = problem.solve(problem.start(), asked)
    deviations = np.zeros(len(asked))
    deviations[asked] = np.sqrt(np.diag(np.linalg.inv(information[np.ix_(asked, asked)])))
    doubt = deviations / np.maximum(np.maximum(estimate.parameters, problem.prior), 1e-9)
    free, all_fitted = asked, estimate.parameters
    for doubtful in np.argsort(-doubt)[: np.sum(doubt > _OPEN)]:
        rest = free & (np.arange(len(free)) != doubtful)
        start = estimate._replace(parameters=np.where(rest, estimate.parameters, problem.prior))
        simpler, _ = problem.solve(start, rest)
        if problem.loss(estimate, simpler) < _CONTRADICTED:
            estimate, free = simpler, rest
    # A kept prior may be wrong, so how far it has moved the others is part of their doubt.
    deviations = np.hypot(deviations, estimate.parameters - all_fitted)
    determined = deviations <= _DETERMINED * estimate.parameters
    findings = []
    for index, name in enumerate(PARAMETERS):
        prior = value = float(given[name])
        verdict = Verdict.UNDETERMINED if asked[index] else Verdict.KEPT
        if free[index]:
            value = float(f"{abs(round(estimate.parameters[index] - problem.rigid[index], 4)):.4g}")
            verdict = Verdict.DETERMINED if determined[index] else Verdict.ROUGH
        findings.append(FittedParameter(name, prior, value, float(deviations[index]), verdict))
    return estimate, tuple(findings)


def _predicted(settings: Settings, windows: Windows, circumstances: Array) -> Array:
    model = PlanarModel.of(settings.vessel, settings.thrusters)
    trial = parameter_values(settings)[None], circumstances[None], windows.twist[None, :, 0]
    twists: Array = predict(model, windows, *trial)[0]
    return twists
