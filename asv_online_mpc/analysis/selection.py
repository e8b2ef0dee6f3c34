"""Chooses which parameters a fit may change. The rest keep their starting values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from enum import Enum
from typing import NamedTuple

import numpy as np

from asv_online_mpc.analysis.fit import Estimate, Mask, Problem
from asv_online_mpc.analysis.predict import PARAMETERS
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.settings.schema import Value

SURGE, SWAY, YAW = (
    np.array([name.endswith(axis) for name in PARAMETERS]) for axis in ("surge", "sway", "yaw")
)
THRUSTERS = ~(SURGE | SWAY | YAW)
_DETERMINED = 0.1 / 3  # deviation over value, so that three deviations are within 10%
_OPEN = 0.25  # deviation over value beyond which the prior is the better guess
_CONTRADICTED = 9.0  # chi-squared, three deviations: a prior this bad is not kept
_NEAR = 2.0  # deviations; a value this close to its physical limit may well lie beyond it


class Verdict(Enum):
    """How far the data fix a parameter; for an added mass, its sum with the rigid one."""

    DETERMINED = "determined"
    ROUGH = "rough"
    UNDETERMINED = "cannot be determined; kept"
    IMPLAUSIBLE = "fit is not physical; kept"
    UNCONFIRMED = "fit predicts worse; kept"
    KEPT = "kept as asked"


class FittedParameter(NamedTuple):
    """What became of one parameter."""

    name: str
    prior: float
    value: float
    deviation: float  # one standard deviation
    verdict: Verdict

    @property
    def fitted(self) -> bool:
        """Whether the value comes from the logs."""
        return self.verdict in (Verdict.DETERMINED, Verdict.ROUGH)


class Selection:
    """Fits all that is not in `keep`, then holds back what is uncertain or against physics."""

    def __init__(self, problem: Problem, keep: Collection[str]) -> None:
        self._problem, self.estimate = problem, problem.start()
        fixed = {PARAMETERS.index(name): Verdict.KEPT for name in keep}
        while True:
            self._held = dict(fixed)
            self._fit_what_is_determined()
            implausible = self._implausible()
            if not implausible.any():
                break
            # Whatever drove one to its limit has bent the others of its axis too.
            groups = [group for group in (SURGE, SWAY, YAW, THRUSTERS) if implausible[group].any()]
            hit = np.flatnonzero(np.any(groups, axis=0)).tolist()
            fixed = dict.fromkeys(hit, Verdict.IMPLAUSIBLE) | fixed

    @property
    def free(self) -> Mask:
        """Which parameters are being fitted."""
        return ~np.isin(np.arange(len(PARAMETERS)), list(self._held))

    def give_up_one(self, worse: Mask) -> None:
        """Hold back the least certain parameter of those that bear most on the `worse` axes."""
        own = np.array([SURGE, SWAY, YAW])[worse].any(axis=0)
        turning = (SWAY | YAW) & worse[1:].any()  # each of these two drives the other
        suspects = (self.free & group for group in (own, turning, THRUSTERS, self.free))
        among = next(group for group in suspects if group.any())
        index = int(np.argmax(np.where(among, self._doubt, -1.0)))
        self._held[index] = Verdict.UNCONFIRMED
        self.estimate, _ = self._refit(self.free)

    def findings(self, given: Mapping[str, Value]) -> tuple[FittedParameter, ...]:
        """Return each parameter's value and verdict, beside the value that was `given`."""
        totals, deviations = self.estimate.parameters, self._final_deviations()
        findings = []
        for index, name in enumerate(PARAMETERS):
            prior = value = float(given[name])
            verdict = self._held.get(index)
            if verdict is None:
                value = float(f"{abs(round(totals[index] - self._problem.rigid[index], 4)):.4g}")
                certain = deviations[index] <= _DETERMINED * totals[index]
                verdict = Verdict.DETERMINED if certain else Verdict.ROUGH
            findings.append(FittedParameter(name, prior, value, float(deviations[index]), verdict))
        return tuple(findings)

    def _fit_what_is_determined(self) -> None:
        """Fit all, then return each uncertain one to its prior, unless the data contradict that.

        One at a time, because two that the data cannot tell apart still have a sum that they fix.
        """
        problem, asked = self._problem, self.free
        self.estimate, information = self._refit(asked)
        self._all_fitted, self._deviations = self.estimate.parameters, np.zeros(len(asked))
        self._deviations[asked] = np.sqrt(np.diag(np.linalg.inv(information[np.ix_(asked, asked)])))
        sizes = np.maximum(self._all_fitted, problem.prior).clip(1e-9)
        self._doubt = self._deviations / sizes
        # With no sway to fit them to, the sway parameters stay free meanwhile. The turning depends
        # on them, so the yaw parameters would otherwise seem certain and make up for their error.
        unseen = asked & SWAY & (not problem.has_sway)
        doubt = np.where(unseen, 0.0, self._doubt)
        for index in np.argsort(-doubt)[: np.sum(doubt > _OPEN)].tolist():
            simpler, _ = self._refit(self.free & (np.arange(len(asked)) != index))
            if problem.loss(self.estimate, simpler) < _CONTRADICTED:
                self.estimate, self._held[index] = simpler, Verdict.UNDETERMINED
        while unseen.any():
            self._held |= dict.fromkeys(np.flatnonzero(unseen).tolist(), Verdict.UNDETERMINED)
            self.estimate, _ = self._refit(self.free)
            unseen = self.free & YAW & (self._final_deviations() > _OPEN * sizes)

    def _final_deviations(self) -> Array:
        """A kept prior may be wrong, so how far it has moved the others is part of their doubt."""
        return np.asarray(np.hypot(self._deviations, self.estimate.parameters - self._all_fitted))

    def _refit(self, free: Mask) -> tuple[Estimate, Array]:
        parameters = np.where(free, self.estimate.parameters, self._problem.prior)
        return self._problem.solve(self.estimate._replace(parameters=parameters), free)

    def _implausible(self) -> Mask:
        totals, (least, most) = self.estimate.parameters, self._problem.bounds
        too_small = np.isclose(totals, least) & (least > self._problem.rigid)  # zero is possible
        return np.asarray(self.free & (too_small | (totals + _NEAR * self._deviations >= most)))
