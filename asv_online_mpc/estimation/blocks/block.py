"""What a block of the filter's state is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, specs

LASTING = 36_000.0  # s in which what was learned of the boat itself becomes doubtful again
_CERTAIN = 7.0  # deviations in a flaw's size, so that the size too is right to within a third


class Finding(NamedTuple):
    """A flaw of the boat that is certain."""

    name: str
    text: str  # for its owner


class Weight(NamedTuple):
    """One state. Without evidence its variance returns to the prior, so it cannot wind up."""

    quantity: int | None  # what it adds to, from `quantities`; None if its block sets its features
    deviation: float  # of its prior; 0 leaves it at its start
    memory: float  # s
    # A weight of the weather decays to zero. One of the boat has a parameter, and stays put.
    parameter: str = ""
    start: float = 0.0
    limits: tuple[float, float] = (-math.inf, math.inf)
    logarithmic: bool = False  # it is the logarithm of its parameter

    def within(self, size: float) -> Weight:
        """Return it limited to `size` either way, or to its start if that is further out."""
        low, high = min(-size, self.start), max(size, self.start)
        return self._replace(limits=(max(low, self.limits[0]), min(high, self.limits[1])))


def calibrated(
    settings: Settings, name: str, quantity: int | None, deviation: float, memory: float = LASTING
) -> Weight:
    """Return the weight of `calibration.name`. A factor is a logarithm, unless it is a gain."""
    spec, value = specs(settings.calibration)[name], float(flatten(settings.calibration)[name])
    (low, high), factor = spec.limits or (-math.inf, math.inf), spec.default == 1.0
    factor &= quantity not in (q.LEFT_GAIN, q.RIGHT_GAIN)
    if factor:
        value, low, high = math.log(value), math.log(low), math.log(high)
    deviation *= settings.estimator.learns_in_filter
    return Weight(quantity, deviation, memory, f"calibration.{name}", value, (low, high), factor)


class Share(NamedTuple):
    """A block's part of the filter's arrays. They are views, so a block changes them in place."""

    place: slice
    values: Array
    covariance: Array
    prior: Array  # the covariance that it returns to
    poles: ComplexArray  # 1/s: how the values decay and turn
    rates: Array  # 1/s: how the covariance returns
    features: Array  # quantities by weights


class Block:
    """Weights that belong together. A subclass overrides only what it needs."""

    share: Share
    # What it takes to learn the weights: "samples" alone, a "manoeuvre", or "new water". A weight
    # whose memory is `LASTING` always needs a manoeuvre.
    needs: Literal["samples", "manoeuvre", "new water"] = "samples"
    # See `trend` for these two.
    adapts: tuple[float, float] | None = None  # the least and the most factor on each deviation
    jump = 0.0  # by how much a weight may change at once

    def __init__(self, weights: Sequence[Weight]) -> None:
        self.weights = tuple(weights)

    def prior(self) -> Array:
        """Return the weights' covariance before anything is known."""
        return np.diag([weight.deviation**2 for weight in self.weights])

    def place_features(self, state: Array, covariance: Array) -> None:
        """Set the features that depend on the motion, which is the start of the filter's state."""

    def findings(self) -> Iterator[Finding]:
        """Yield the flaws that are certain."""
        return iter(())

    def certain(self, mixture: Sequence[float], least: float) -> float:
        """Return a sum of weights if it is surely not zero and at least `least`; otherwise 0."""
        value = float(self.share.values @ mixture)
        deviation = math.sqrt(abs(float(mixture @ self.share.covariance @ mixture)))
        return value if abs(value) >= max(least + deviation, _CERTAIN * deviation) else 0.0
