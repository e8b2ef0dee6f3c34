"""The feature file: versioned JSON, which holds names and numbers and never code."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.residual import VARIABLES
from asv_online_mpc.files.text import read_text
from asv_online_mpc.settings import Settings

FORMAT, FORMAT_VERSION = "asv_online_mpc features", 1
MAX_BYTES = 1_000_000  # the shipped file is about 25,000
_LARGEST = 1e6  # of any number; keeps every product of them finite


def format_features(features: FeatureMap, source: str) -> str:
    """Return the text of a feature file. `source` tells a reader what it was extracted from."""
    pairs = [
        {
            "variable": VARIABLES[column],
            "frequency": _rounded(frequency),
            "sine": [_rounded(share) for share in sine],
            "cosine": [_rounded(share) for share in cosine],
        }
        for column, frequency, sine, cosine in zip(
            features.columns,
            features.frequencies,
            features.mixing[::2],
            features.mixing[1::2],
            strict=True,
        )
    ]
    head = {"format": FORMAT, "version": FORMAT_VERSION, "source": source, "count": features.count}
    lines = "".join(f' "{key}": {json.dumps(value)},\n' for key, value in head.items())
    rows = ",\n".join(f"  {json.dumps(pair)}" for pair in pairs)
    return f'{{\n{lines} "pairs": [\n{rows}\n ]\n}}\n'


def read_features(path: Path | str) -> FeatureMap:
    """Return the features in a file, or raise InputError saying what is wrong with it."""
    path = Path(path).expanduser()
    text = read_text(path, MAX_BYTES)
    try:
        return _features(json.loads(text))
    except json.JSONDecodeError as error:
        problem = f"is damaged, or is not a feature file: {error.msg}"
        raise InputError(f"{path}, line {error.lineno}: {problem}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged, or is not a feature file: {error}") from None


def configured_features(settings: Settings) -> FeatureMap:
    """Return the features that `estimator.gradient.features` names."""
    path = settings.estimator.gradient.features
    return read_features(path) if path else shipped_features()


@cache
def shipped_features() -> FeatureMap:
    """Return the features that come with the package."""
    return read_features(share_directory() / "config" / "features.json")


def _features(content: Any) -> FeatureMap:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("is not a feature file; `asv-mpc features` writes one")
    version, count, pairs = (content.get(key) for key in ("version", "count", "pairs"))
    if version != FORMAT_VERSION:
        raise InputError(f"has format version {version!r}; this release reads {FORMAT_VERSION}")
    if not isinstance(count, int | float) or not count >= 1:
        raise InputError(f"count is {count!r}, but must be the number of features")
    if not isinstance(pairs, list) or not pairs or not all(isinstance(p, dict) for p in pairs):
        raise InputError("pairs must list at least one variable with its frequency")
    columns, frequencies, mixing = [], [], []
    for number, pair in enumerate(pairs, 1):
        if pair.get("variable") not in VARIABLES:
            raise InputError(
                f"pair {number} is of the variable {pair.get('variable')!r}, "
                f"but this controller has {', '.join(VARIABLES)}"
            )
        columns.append(VARIABLES.index(pair["variable"]))
        frequencies.append(_numbers([pair.get("frequency")], 1, f"pair {number}'s frequency")[0])
        mixing += [
            _numbers(pair.get(key), count, f"pair {number}'s {key}") for key in ("sine", "cosine")
        ]
    if not np.any(mixing):
        raise InputError("every feature is zero, so nothing could be learned")
    return FeatureMap(np.array(columns), np.array(frequencies), np.array(mixing))


def _numbers(values: Any, count: float, name: str) -> Array:
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{name} must list {count} numbers, one for each feature")
    for value in values:
        if type(value) not in (int, float) or not abs(value) <= _LARGEST:
            raise InputError(f"{name} holds {value!r}, which is not a number up to {_LARGEST:g}")
    return np.array(values, dtype=float)


def _rounded(value: float) -> float:
    return round(float(value), 6) + 0.0  # adding zero drops the sign of -0.0
