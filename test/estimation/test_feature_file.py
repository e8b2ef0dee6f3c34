"""The feature file, whole and damaged."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc import Controller, InputError
from asv_online_mpc.estimation.extraction import random_features
from asv_online_mpc.estimation.feature_file import format_features, read_features, shipped_features

TEXT = format_features(random_features(0), "a test")
POINTS = np.random.default_rng(0).normal(size=(5, 7))
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_back_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "features.json"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_features(path)(POINTS) == pytest.approx(random_features(0)(POINTS), abs=1e-4)


def test_thirty_features_are_shipped():
    assert shipped_features()(POINTS).shape == (5, 30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: len(TEXT) // 2], r"line \d+: is damaged"),
        ("", "line 1: is damaged"),
        ("[" * 100_000, "is damaged"),
        ("\x80\x04\x95\0\0\0\0\0\0\0\0" * 9, "is not a text file"),
        ('{"fileType": "Plan"}', "is not a feature file"),
        (TEXT.replace('"version": 1', '"version": 2'), "format version 2; this release reads 1"),
        (TEXT.replace('"count": 30', '"count": 29'), "pair 1's sine must list 29 numbers"),
        (TEXT.replace('"surge"', '"roll"'), "variable 'roll', but this controller has along"),
        (TEXT.replace("1.414214", "NaN", 1), "pair 1's sine holds nan"),
        (TEXT.replace("1.414214", "0"), "every feature is zero"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, text, message):
    path = tmp_path / "features.json"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"features.json.*{message}"):
        Controller.from_config("paper", {"estimator.gradient.features": path})


@given(st.sampled_from(["version", "count", "pairs", "variable", "frequency", "sine"]), JSON)
def test_any_field_replaced_gives_finite_features_or_a_refusal(tmp_path_factory, key, value):
    content, path = json.loads(TEXT), tmp_path_factory.getbasetemp() / "replaced.json"
    (content if key in content else content["pairs"][3])[key] = value
    path.write_text(json.dumps(content))
    with contextlib.suppress(InputError):
        assert np.isfinite(read_features(path)(POINTS)).all()


def test_a_missing_file_is_refused_even_before_it_is_needed(tmp_path):
    with pytest.raises(InputError, match=r"absent\.json: No such file"):
        Controller.from_config(
            "blueboat", {"estimator.gradient.features": tmp_path / "absent.json"}
        )


def test_a_controller_never_goes_back_to_the_file(tmp_path):
    path = tmp_path / "features.json"
    path.write_text(TEXT)
    controller = Controller.from_config("paper", {"estimator.gradient.features": path})
    path.unlink()
    controller.reset_learning()
    assert not controller.learned().wrench.any()


def test_a_file_of_format_1_still_opens():
    features = read_features(Path(__file__).with_name("released") / "features_1.json")
    yaw_rate, time = 0.2, 3.0
    assert features(np.array([[0, 0, 0, 0, 0, yaw_rate, time]]))[0] == pytest.approx(
        [np.sin(1.5) + 0.25 * np.sin(0.4), np.cos(1.5) - 0.5 * np.cos(0.4)]
    )
