import math

import numpy as np
import pytest
from closed_loop import Voyage
from hypothesis import given, settings
from hypothesis import strategies as st

from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.sensor_noise import SensorNoise
from asv_online_mpc.estimation.spectrum import FREQUENCIES, Spectrum
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.simulation.run import settled_rms
from asv_online_mpc.simulation.scenarios import SCENARIOS


def peaks_of(signal, seed):
    """Return the peaks found in a signal under white noise of unit variance, at 10 Hz."""
    spectrum, random = Spectrum(), np.random.default_rng(seed)
    for time in np.arange(0.0, 80.0, 0.1):
        spectrum.add(signal(time) * np.array([0.8, 0.6, 0.0]) + random.normal(size=3), 0.1)
    return spectrum.peaks(np.full((3, len(FREQUENCIES)), 0.1), 3)


@settings(max_examples=10)
@given(st.floats(1.5, 8.0))
def test_a_wave_is_found_at_any_period_with_its_amplitude(period):
    peak = peaks_of(lambda time: 2.0 * math.sin(math.tau * time / period), 1)[0]
    assert math.tau / peak.frequency == pytest.approx(period, rel=0.02)
    # The noise leaves about 0.12 of doubt in an amplitude that is averaged over 8 s.
    assert np.sqrt(peak.power.real.diagonal()[:2]) == pytest.approx([1.6, 1.2], abs=0.3)


def test_a_wave_is_followed_when_its_period_changes_and_noise_alone_is_faint():
    peak = peaks_of(lambda time: math.sin(time * (2.0 if time < 50.0 else 2.5)), 2)[0]
    assert peak.frequency == pytest.approx(2.5, rel=0.03)
    assert sum(peak.power.real.trace() for peak in peaks_of(lambda time: 0.0, 3)) < 0.05


def test_waves_are_predicted_better_than_a_constant_observer_can():
    sea = {**SCENARIOS["survey"].changes, "waves.period": 2.6, "waves.height": 0.1}
    errors = {}
    for kind in ("constant", "fourier"):
        voyage = Voyage(
            sea, {"estimator.type": kind, "mpc.schedule_weights": False}, pattern("line", 0.8)
        )
        voyage.sail(50.0)
        errors[kind] = settled_rms(voyage.errors)
    assert errors["fourier"] < 0.7 * errors["constant"]
    assert voyage.controller.learned().wave_periods


def test_the_forecast_carries_the_waves_on_and_the_mpc_uses_it(monkeypatch):
    def error():
        swell = {"waves.period": 4.0, "waves.height": 0.15, "waves.direction": 0.0}
        voyage = Voyage(swell, {"mpc.schedule_weights": False})  # which would let the surge pass
        voyage.controller.set_reference(pattern("line", 0.3))
        voyage.reference = pattern("line", 0.3)
        voyage.sail(40.0)
        return settled_rms(voyage.errors)

    foreseen, forecast = error(), Estimator._forecast

    def without_waves(*arguments):
        whole = forecast(*arguments)
        return whole._replace(wrenches=whole.lasting)

    monkeypatch.setattr(Estimator, "_forecast", without_waves)
    assert foreseen < 0.75 * error()


def test_turning_tells_current_from_wind():
    world = {"current.speed": 0.3, "current.direction": 2.0, "wind.speed": 2.0}
    voyage = Voyage({**world, "mismatch.left_gain": 0.85}, reference=pattern("lawnmower", 0.8))
    voyage.sail(45.0)
    assert voyage.controller.learned().current == pytest.approx(0.3 * np.exp(2j), abs=0.07)


def test_saturated_thrusters_are_not_learned_as_a_force():
    voyage = Voyage(reference=pattern("line", 6.0))
    assert voyage.sail(10.0)[-100:].min() > 40.0
    # Air drag is all that the model leaves out, and some of that is learned as hull drag.
    assert np.abs(voyage.controller.learned().wrench).max() < 5.0


def test_sensor_noise_is_measured_whatever_smooth_force_is_beside_it():
    noise, deviations = SensorNoise(), np.array([0.05, 0.2, 0.02, 0.03, 0.1, 0.0])
    samples = np.random.default_rng(0).normal(size=(1000, 6)) * deviations
    for index, increment in enumerate(np.diff(samples, axis=0)):
        noise.add(increment + 0.1 * math.sin(0.05 * index))
    assert np.sqrt(noise.variances) == pytest.approx(np.maximum(deviations, 0.005), rel=0.25)


def test_a_gps_with_a_metre_of_noise_is_smoothed_rather_than_rejected():
    voyage = Voyage({"sensor.position_noise": 1.0, "sensor.velocity_noise": 0.05})
    thrusts = voyage.sail(30.0)
    assert settled_rms(voyage.errors) < 0.4
    assert settled_rms(np.diff(thrusts, axis=0)) < 1.5
