"""Algorithm 2, and the command around it."""

from dataclasses import replace

import numpy as np
import pytest
from simulated_bags import messages, write_bag

from asv_online_mpc.analysis.residuals import driven_spans, prediction_error, replay
from asv_online_mpc.cli.main import main
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.estimation.extraction import (
    Stretch,
    fit_spectrum,
    principal_features,
    random_features,
)
from asv_online_mpc.estimation.feature_file import configured_features, read_features
from asv_online_mpc.estimation.residual import VARIABLES
from asv_online_mpc.logs.log import Series
from asv_online_mpc.settings import load_settings
from asv_online_mpc.simulation.training import simulated_log

# None is on the grid that the search starts from.
PLANTED = [("time", 0.913), ("time", 2.337), ("yaw_rate", 4.1)]
QUICK = load_settings("paper", {"controller.type": "pid", "controller.rate": 20.0})


def planted_stretch(seed, planted=PLANTED):
    """The noise is stronger than any of the tones."""
    generator = np.random.default_rng(seed)
    variables = np.column_stack([generator.normal(0.0, 0.5, (400, 6)), 0.2 * np.arange(1, 401)])
    residuals = generator.normal(0.0, 0.1, 3) + generator.normal(0.0, 0.1, (400, 3))
    for name, frequency in planted:
        phases = frequency * variables[:, VARIABLES.index(name), None]
        residuals += 0.1 * np.sin(phases + generator.uniform(0.0, 2 * np.pi, 3))
    return Stretch(variables, residuals)


@pytest.fixture(scope="module")
def training():
    stretches = [planted_stretch(seed) for seed in range(3)]
    return fit_spectrum(stretches), stretches


@pytest.fixture(scope="module")
def log():
    return simulated_log(QUICK, 0, 25.0)


def test_planted_frequencies_are_recovered_and_little_else(training):
    (columns, frequencies, amplitudes), _ = training
    found = sorted(zip([VARIABLES[c] for c in columns[1:4]], frequencies[1:4], strict=True))
    assert [name for name, _ in found] == [name for name, _ in PLANTED]
    assert [f for _, f in found[:2]] == pytest.approx([f for _, f in PLANTED[:2]], abs=0.004)
    assert found[2][1] == pytest.approx(PLANTED[2][1], abs=0.15)
    assert amplitudes[4:].sum() < 0.2 * amplitudes[3]


def test_extracted_features_beat_random_ones_on_unseen_data(training):
    features, unseen = principal_features(*training), [planted_stretch(10)]
    settings = load_settings("paper", {"estimator.gradient.step": 2e-4})
    rivals = [prediction_error(random_features(seed), unseen, settings) for seed in range(3)]
    assert prediction_error(features, unseen, settings) < 0.9 * min(rivals)


def test_pca_leaves_thirty_uncorrelated_features_of_a_fixed_size():
    tones = [("time", frequency) for frequency in np.linspace(0.3, 4.2, 20)]
    stretches = [planted_stretch(seed, tones) for seed in range(2)]
    features = principal_features(fit_spectrum(stretches), stretches)
    values = features(np.vstack([stretch.variables for stretch in stretches]))
    moments = values.T @ values / len(values)
    assert len(features.frequencies) > 20
    assert moments == pytest.approx(np.diag(moments.diagonal()), abs=1e-9)
    assert (features.count, moments.trace()) == (30, pytest.approx(30.0))


def test_no_residual_is_refused():
    with pytest.raises(InputError, match="nothing to extract"):
        fit_spectrum([Stretch(planted_stretch(0).variables, np.zeros((400, 3)))])


def test_replay_pairs_motion_with_the_recorded_thrust(log):
    """Had each thruster been sent 2 N more, 4 N must have been holding the boat back."""
    (span,) = driven_spans(log)
    harder = replace(log, thrust=Series(log.thrust.time, log.thrust.values + 2.0))
    stretch = replay(log, span, QUICK)
    extra = replay(harder, span, QUICK).residuals - stretch.residuals
    headings = log.motion.at(stretch.variables[:, -1])[:, 2]
    along = ((extra[:, 0] + 1j * extra[:, 1]) * np.exp(-1j * headings)).real
    mass = QUICK.vessel.mass + QUICK.vessel.added_mass.surge
    assert np.median(along) * mass == pytest.approx(-4.0, rel=0.1)


def test_only_time_under_our_thrust_is_used(log):
    manual = Series(np.array([0.0, 22.0]), np.array([[1.0], [0.0]]))
    (span,) = driven_spans(replace(log, applied=manual))
    assert log.motion.time[span][-1] == pytest.approx(22.0, abs=0.1)
    assert not driven_spans(replace(log, thrust=Series.empty(2)))


def test_a_bag_gives_a_file_that_the_controller_loads(log, tmp_path, capsys):
    bag = write_bag(tmp_path / "run", messages(log))
    output = tmp_path / "new" / "features.json"
    assert main(["features", str(bag), "-o", str(output)]) == 0
    loaded = load_settings("paper", {"estimator.gradient.features": output})
    written = read_features(output)
    assert np.array_equal(configured_features(loaded).mixing, written.mixing)
    assert f"Wrote {written.count} features from 25 s of 1 recorded" in capsys.readouterr().out

    assert main(["features", str(bag), "-o", str(bag / "metadata.yaml")]) == 2
    assert "would write over the input" in capsys.readouterr().err


def test_the_shipped_features_predict_simulated_weather(capsys):
    quick = ["--set", "controller.type=pid", "--set", "controller.rate=10"]
    assert main(["features", "--compare", "--runs", "1", "--duration", "30", *quick]) == 0
    lines = capsys.readouterr().out.splitlines()
    unlearned, configured = (float(lines[k].split()[-1]) for k in (1, -1))
    assert configured < 0.7 * unlearned


@pytest.mark.parametrize("words", [["--runs", "0"], ["--duration", "5"], ["--duration", "nan"]])
def test_senseless_runs_are_refused(words, tmp_path, capsys):
    assert main(["features", "-o", str(tmp_path / "f.json"), *words]) == 2
    assert words[0] in capsys.readouterr().err
    assert not (tmp_path / "f.json").exists()


def test_naming_one_file_of_a_bag_protects_the_others(log, tmp_path, capsys):
    bag = write_bag(tmp_path / "run", messages(log))
    (file,) = bag.glob("*.mcap")
    before = file.read_bytes()
    assert main(["features", str(bag / "metadata.yaml"), "-o", str(file)]) == 2
    assert "would write over the input" in capsys.readouterr().err
    assert file.read_bytes() == before


def test_the_warning_about_a_bag_cut_short_names_it(log, tmp_path, capsys):
    bag = write_bag(tmp_path / "run", messages(log))
    (file,) = bag.glob("*.mcap")
    file.write_bytes(file.read_bytes()[:-20])
    assert main(["features", str(bag), "-o", str(tmp_path / "f.json")]) == 0
    (warning,) = (line for line in capsys.readouterr().err.splitlines() if "cut short" in line)
    assert warning.startswith(f"warning: {bag}: ")
