"""Algorithm 2 of the paper: sparse amplitudes inside, trainable frequencies outside, then PCA.

The loss is the squared error, as in the paper's text and not its listing. The online learner
minimises that same loss, the estimator has already dropped outliers, and it is smooth in the
frequencies. The penalty on the amplitudes is L1.

Every stretch of data has amplitudes of its own, since the weather differs and they are learned
afresh on the water. The stretches share the frequencies, and the penalty drops a frequency from
all of them at once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.estimation.features import FEATURE_COUNT, Columns, FeatureMap, sinusoids
from asv_online_mpc.estimation.residual import VARIABLES

# Radians per unit of each of VARIABLES. Time's reaches waves of 1.4 s. The others allow about a
# cycle over what a small boat does; more would only memorise when each value happened.
HIGHEST_FREQUENCIES = np.array([3.0, 3.0, 4.0, 6.0, 12.0, 10.0, 4.5])
_TIME = VARIABLES.index("time")
_CANDIDATES = 36
_GRID = 16  # frequencies tried for a variable other than time
_SPARSITY = 1.5  # the penalty, over what noise alone would give a frequency
_EPOCHS, _INNER_STEPS = 25, 100
_OUTER_STEP = 0.5  # of the Gauss-Newton step, as all frequencies move at once
_LONGEST_MOVE = 0.2  # rad of phase in an epoch, one deviation from a variable's mean
_SAME_PEAK = 1.2  # rad of phase there, within which two frequencies cannot be told apart
_RIDGE = 0.01  # while picking peaks; a full sinusoid has a mean square of 0.5
_TINY = 1e-12


class Stretch(NamedTuple):
    """Residuals through a minute or two of one weather."""

    variables: Array  # a row for each sample, as in VARIABLES
    residuals: Array  # m/s^2: wrenches over `weights.wrench_scale`


class Sinusoids(NamedTuple):
    """Sine and cosine pairs, each of one variable."""

    columns: Columns
    frequencies: Array
    amplitudes: Array  # m/s^2, root mean square over the stretches


def fit_spectrum(stretches: Sequence[Stretch]) -> Sinusoids:
    """Solve the bi-level problem by alternation. The first pair returned is the constant."""
    # Centring changes only phases. It lets a frequency move while the amplitudes are frozen.
    centred = [Stretch(z - z.mean(axis=0), h - h.mean(axis=0)) for z, h in stretches]
    columns, frequencies, noise = _initial_frequencies(centred)
    amplitudes = np.zeros((len(centred), 2 * len(columns), 3))
    for _ in range(_EPOCHS):
        amplitudes = _fit_amplitudes(centred, columns, frequencies, amplitudes, _SPARSITY * noise)
        frequencies = _move_frequencies(centred, columns, frequencies, amplitudes)
    sizes = _pair_norms(amplitudes) / math.sqrt(len(centred))
    steady = math.sqrt(np.mean([np.sum(h.mean(axis=0) ** 2) for _, h in stretches]))
    if steady + sizes.sum() < _TINY:
        raise InputError("the residuals are all zero: there is nothing to extract")
    kept = np.argsort(-sizes)[: np.count_nonzero(sizes)]
    return Sinusoids(
        np.append(_TIME, columns[kept]),
        np.append(0.0, frequencies[kept]),
        np.append(max(steady, sizes.max()), sizes[kept]),  # wind may come, though the runs had none
    )


def principal_features(spectrum: Sinusoids, stretches: Sequence[Stretch]) -> FeatureMap:
    """Reduce the pairs to at most 30 by PCA, about zero so that a steady push is kept."""
    # An L1 penalty acts as a prior whose variance is the amplitude. With that scale, the online
    # learner is quickest on the pairs that mattered most.
    scales = np.sqrt(spectrum.amplitudes).repeat(2)
    weighted = FeatureMap(spectrum.columns, spectrum.frequencies, np.diag(scales))
    moments = sum(pairs.T @ pairs for pairs in (weighted(z) for z, _ in stretches))
    powers, directions = np.linalg.eigh(moments / sum(len(z) for z, _ in stretches))
    count = min(FEATURE_COUNT, int(np.sum(powers > _TINY * powers[-1])))
    powers, directions = powers[::-1][:count], directions[:, ::-1][:, :count]
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(count)])
    # The mean of |Phi|^2 multiplies the gradient step, so every file gets the same.
    mixing = scales[:, None] * directions * math.sqrt(FEATURE_COUNT / powers.sum())
    return FeatureMap(spectrum.columns, spectrum.frequencies, mixing)


def random_features(seed: int) -> FeatureMap:
    """Return the rival: 30 features from the same ranges and of the same size, with no data."""
    generator = np.random.default_rng(seed)
    columns = generator.permutation(np.arange(FEATURE_COUNT // 2) % len(VARIABLES))
    frequencies = generator.uniform(0.0, HIGHEST_FREQUENCIES[columns])
    return FeatureMap(columns, frequencies, math.sqrt(2.0) * np.eye(FEATURE_COUNT))


def _initial_frequencies(stretches: Sequence[Stretch]) -> tuple[Columns, Array, float]:
    """Pick periodogram peaks one by one, and return them with the noise left beside them.

    The loss has a minimum every cycle per stretch, so descent needs to start in the right one.
    """
    longest = max(np.ptp(z[:, _TIME]) for z, _ in stretches)
    sizes = np.full(len(VARIABLES), _GRID)
    sizes[_TIME] = math.ceil(HIGHEST_FREQUENCIES[_TIME] * longest / math.pi)
    columns = np.arange(len(VARIABLES)).repeat(sizes)
    grid = np.concatenate([np.arange(1, size + 1) / size for size in sizes])
    grid *= HIGHEST_FREQUENCIES[columns]

    tables = [_centred_pairs(z, columns, grid) for z, _ in stretches]
    left = [h for _, h in stretches]
    spreads = np.max([z.std(axis=0) for z, _ in stretches], axis=0)[columns]
    free = np.ones(len(grid), dtype=bool)
    chosen: list[int] = []
    while len(chosen) < _CANDIDATES and free.any():
        links = [t.T @ h / len(h) for t, h in zip(tables, left, strict=True)]
        peak = int(np.where(free, _pair_norms(np.array(links)), -1.0).argmax())
        chosen.append(peak)
        free &= (columns != columns[peak]) | (np.abs(grid - grid[peak]) * spreads > _SAME_PEAK)
        picked = (2 * np.array(chosen)[:, None] + (0, 1)).ravel()
        left = [_unexplained(t[:, picked], h) for t, (_, h) in zip(tables, stretches, strict=True)]
    noise = math.sqrt(sum(np.sum(h**2) / len(h) ** 2 for h in left))
    return columns[chosen], grid[chosen], noise


def _unexplained(pairs: Array, residuals: Array) -> Array:
    moments = pairs.T @ pairs + _RIDGE * len(pairs) * np.eye(pairs.shape[1])
    return residuals - pairs @ np.linalg.solve(moments, pairs.T @ residuals)


def _fit_amplitudes(
    stretches: Sequence[Stretch], columns: Columns, frequencies: Array, start: Array, penalty: float
) -> Array:
    """The inner loop: accelerated proximal gradient steps (FISTA) on a convex group lasso."""
    tables = [_centred_pairs(z, columns, frequencies) for z, _ in stretches]
    moments = np.array([t.T @ t / len(t) for t in tables])
    links = np.array([t.T @ h / len(t) for t, (_, h) in zip(tables, stretches, strict=True)])
    step = 1.0 / np.linalg.eigvalsh(moments).max()
    amplitudes = ahead = start
    for k in range(_INNER_STEPS):
        moved = ahead - step * (moments @ ahead - links)
        kept = np.maximum(1.0 - step * penalty / (_pair_norms(moved) + _TINY), 0.0)
        moved *= kept.repeat(2)[:, None]
        amplitudes, ahead = moved, moved + k / (k + 3) * (moved - amplitudes)
    return amplitudes


def _move_frequencies(
    stretches: Sequence[Stretch], columns: Columns, frequencies: Array, amplitudes: Array
) -> Array:
    """The outer loop: a gradient step with the amplitudes frozen, scaled by each curvature."""
    descent, curvature, spread = np.zeros((3, len(columns)))
    for (z, h), weights in zip(stretches, amplitudes, strict=True):
        inputs = z[:, columns]
        miss = h - _centred_pairs(z, columns, frequencies) @ weights
        phases = (inputs * frequencies)[:, :, None]
        slopes = inputs[:, :, None] * (
            np.cos(phases) * weights[::2] - np.sin(phases) * weights[1::2]
        )
        descent += np.einsum("tpa,ta->p", slopes, miss) / len(h)
        curvature += np.einsum("tpa,tpa->p", slopes, slopes) / len(h)
        spread = np.maximum(spread, inputs.std(axis=0))
    reach = _LONGEST_MOVE / (spread + _TINY)
    move = np.clip(_OUTER_STEP * descent / (curvature + _TINY**2), -reach, reach)
    moved: Array = np.clip(frequencies + move, 0.0, HIGHEST_FREQUENCIES[columns])
    return moved


def _centred_pairs(variables: Array, columns: Columns, frequencies: Array) -> Array:
    """Return the pairs less their means, which leaves the constant free of the penalty."""
    pairs = sinusoids(variables[:, columns] * frequencies)
    pairs -= pairs.mean(axis=0)
    return pairs


def _pair_norms(amplitudes: Array) -> Array:
    """Return each pair's size over all stretches and axes, from [stretch, sine or cosine, axis]."""
    norms: Array = np.sqrt(np.sum(amplitudes**2, axis=(0, 2)).reshape(-1, 2).sum(axis=1))
    return norms
