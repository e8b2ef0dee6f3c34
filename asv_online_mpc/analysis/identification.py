"""From logs to a vessel's parameters, with a verdict on each and a test on unseen data."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from asv_online_mpc.analysis.fit import Estimate, Mask, Problem, sensor_noise
from asv_online_mpc.analysis.predict import (
    CIRCUMSTANCES,
    PARAMETERS,
    parameter_values,
    predict,
    with_modelled_sway,
)
from asv_online_mpc.analysis.selection import FittedParameter, Selection, Verdict
from asv_online_mpc.analysis.windows import HORIZON, Windows, cut_windows
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import MAX_GAP, Log
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, updated

MAX_LOGS = 50
_MIN_WINDOWS = 8
_STILL = 0.05  # m/s or rad/s; a boat that never keeps up this much has not moved
_NOISE_ONLY = 1.5  # a sway that varies less than this many times its own noise shows nothing
_CHANCE = 0.05  # by which one axis may lose, in a fit that halves the squared error of all
_SWAP_ITERATIONS = 6
_SWAP_MARGIN = 0.8  # of the error in yaw rate
_SWAP_WINDOWS = 200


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
    has_sway: bool = True  # or else the logs' was constant, noise or unphysical, and ignored

    @property
    def sway_is_unphysical(self) -> bool:
        """Whether no hull could have the logged sway, which is then badly logged."""
        verdicts = (f.verdict for f in self.findings if f.name.endswith("sway"))
        return Verdict.IMPLAUSIBLE in verdicts

    def rms_errors(self, predicted: Array) -> Array:
        """Return the error in surge, sway and yaw rate of `before` or `after`."""
        squares = (predicted - self.held_out.twist)[:, 1:] ** 2
        return np.asarray(np.sqrt(squares.mean(axis=(0, 1))))

    def worse_axes(self) -> Mask:
        """Return whether the fit predicts each of surge, sway and yaw rate worse than its start.

        A badly logged sway does not count against a fit that halves the error of the turning.
        """
        before, after = self.rms_errors(self.before), self.rms_errors(self.after)
        if not self.has_sway or (self.sway_is_unphysical and after[2] < 0.5 * before[2]):
            before[1] = after[1] = 0.0
        allowance = _CHANCE * before * (after @ after < 0.5 * before @ before)
        return np.asarray(after.round(3) > (before + allowance).round(3))


def identify(
    settings: Settings, logs: Sequence[Log], tests: Sequence[Log] = (), keep: Collection[str] = ()
) -> Identification:
    """Fit `PARAMETERS`, but for those in `keep`, starting from `settings`.

    The fit is tested on `tests`, taken to be calm, or else on a quarter of `logs`. Parameters
    go back to their starting values until it predicts no axis of those worse than its start.
    """
    for name in keep:
        if name not in PARAMETERS:
            raise InputError(f"{name} is not one of the fitted parameters: {', '.join(PARAMETERS)}")
    windows = _usable_windows(logs, _MIN_WINDOWS)
    has_sway = bool(windows.twist[..., 1].std() > _NOISE_ONLY * sensor_noise(windows.twist)[1])
    result = _identify(settings, logs, tests, keep, has_sway)
    if result.sway_is_unphysical:  # it starts each prediction, which a modelled one may do better
        without = _identify(settings, logs, tests, keep, has_sway=False)
        if without.rms_errors(without.after)[2] < _SWAP_MARGIN * result.rms_errors(result.after)[2]:
            return without
    return result


def _identify(
    settings: Settings,
    logs: Sequence[Log],
    tests: Sequence[Log],
    keep: Collection[str],
    has_sway: bool,
) -> Identification:
    windows = cut_windows(logs)
    if not has_sway:
        model = PlanarModel.of(settings.vessel, settings.thrusters)
        logs, tests = ([with_modelled_sway(log, model) for log in some] for some in (logs, tests))
        windows = cut_windows(logs)
    if tests:
        held_out = _usable_windows(tests, 1)
    else:
        unseen = np.arange(len(windows.start)) // 2 % 4 == 2
        windows, held_out = windows.where(~unseen), windows.where(unseen)
    swapped = _motors_are_swapped(settings, windows, has_sway)
    if swapped:
        windows, held_out = windows.swapped(), held_out.swapped()
    problem = Problem(settings, windows, has_sway)
    selection = Selection(problem, keep)

    def predicted(candidate: Settings, estimate: Estimate) -> Array:
        circumstances = np.zeros((len(held_out.spell), len(CIRCUMSTANCES)))
        known = (held_out.spell < len(estimate.circumstances)) & (not tests)
        circumstances[known] = estimate.circumstances[held_out.spell[known]]
        return _predicted(candidate, held_out, circumstances)

    # The start is given the weather that suits it best, as the fit is.
    unfitted, _ = problem.solve(problem.start(), np.zeros(len(PARAMETERS), dtype=bool))
    before = predicted(settings, unfitted)
    while True:
        findings = selection.findings(flatten(settings))
        fitted = updated(settings, {finding.name: finding.value for finding in findings})
        estimate = selection.estimate if selection.free.any() else unfitted
        result = Identification(
            fitted,
            findings,
            swapped,
            estimate.circumstances,
            HORIZON * len(windows.start),
            held_out,
            before,
            predicted(fitted, estimate),
            has_sway,
        )
        if not result.worse_axes().any():
            return result
        selection.give_up_one(result.worse_axes())


def _usable_windows(logs: Sequence[Log], needed: int) -> Windows:
    for log in logs:
        if not log.motion.recorded:
            raise InputError(f"{log.path}: has no odometry")
        if log.autopilot and not log.thrust.recorded:
            raise InputError(f"{log.path}: has no thrust: {log.autopilot.motors}")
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
        for log in (log for log in logs if log.autopilot and log.motion.period > MAX_GAP):
            raise InputError(
                f"{log.path}: has a position only every {log.motion.period:.1f} s, and at most "
                f"{MAX_GAP:g} s will do; give the autopilot's .BIN log, or raise the stream rates"
            )
        raise InputError(
            f"{', '.join(str(log.path) for log in logs)}: only {HORIZON * len(windows.start):g} s "
            f"can be used, and at least {HORIZON * needed:g} s are needed: under thrust that "
            f"reaches the motors, with odometry at most {MAX_GAP:g} s apart"
        )
    return windows


def _motors_are_swapped(settings: Settings, windows: Windows, has_sway: bool) -> bool:
    """Fit both ways round: a correlation would be fooled by a controller that fights a gust."""
    count = len(windows.start)
    some = windows.where(np.arange(count) % -(-count // _SWAP_WINDOWS) == 0)
    errors = []
    for problem in (Problem(settings, way, has_sway) for way in (some, some.swapped())):
        everything = np.ones(len(PARAMETERS), dtype=bool)
        estimate, _ = problem.solve(problem.start(), everything, _SWAP_ITERATIONS)
        errors.append(problem.typical_errors(estimate)[2])
    return bool(errors[1] < _SWAP_MARGIN * errors[0])


def _predicted(settings: Settings, windows: Windows, circumstances: Array) -> Array:
    model = PlanarModel.of(settings.vessel, settings.thrusters)
    trial = parameter_values(settings)[None], circumstances[None], windows.twist[None, :, 0]
    twists: Array = predict(model, windows, *trial)[0]
    return twists
