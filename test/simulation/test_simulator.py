"""The simulator, against motions that can be worked out on paper."""

import cmath
import math
from random import Random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from asv_online_mpc import InputError, Thrust
from asv_online_mpc.model.fossen import FossenModel
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import preset_names
from asv_online_mpc.settings.schema import flatten, updated
from asv_online_mpc.settings.simulator import Conditions, Mismatch, Waves, Wind
from asv_online_mpc.settings.vessel import Vessel
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator, mismatched
from asv_online_mpc.simulation.weather import Gusts, wave_components

NO_AIR = {"wind.force_coefficient": 0.0, "wind.moment_coefficient": 0.0}
IDLE = Thrust(0.0, 0.0)


def simulator(conditions=None, overrides=None, config="blueboat"):
    return Simulator(load_settings(config, overrides), updated(Conditions(), conditions or {}))


def states(boat, thrust, duration, period=0.05):
    history = []
    for _ in range(round(duration / period)):
        boat.advance(thrust, period)
        history.append(boat.truth())
    return history


def numbers(state):
    return np.concatenate(
        [state.position, state.orientation, state.linear_velocity, state.angular_velocity]
    )


def terminal_speed(vessel, force):
    linear, quadratic = vessel.linear_damping.surge, vessel.quadratic_damping.surge
    return max(np.roots([quadratic, linear, -force]))


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_reaches_the_speed_at_which_drag_equals_full_thrust(preset):
    settings, boat = load_settings(preset), simulator(NO_AIR, config=preset)
    boat.advance(Thrust(1e6, 1e6), 25.0)
    expected = terminal_speed(settings.vessel, 2 * settings.thrusters.max_force)
    assert boat.truth().linear_velocity == pytest.approx([expected, 0.0, 0.0], abs=1e-4)


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_rides_a_sea_upright(preset):
    boat = simulator({"waves.height": 0.4, "waves.spectrum": "broadband"}, config=preset)
    full = load_settings(preset).thrusters.max_force
    history = states(boat, Thrust(0.7 * full, full), 15.0)
    tilts = Rotation.from_quat([state.orientation for state in history]).as_euler("xyz")[:, :2]
    assert 0.01 < np.abs(tilts).max() < 0.6
    assert max(abs(state.position[2]) for state in history) < 0.6


def test_opposed_thrusts_spin_it_to_port_at_the_rate_that_drag_allows():
    settings, boat = load_settings(), simulator(NO_AIR)
    boat.advance(Thrust(-10.0, 10.0), 20.0)
    damping = settings.vessel.quadratic_damping.yaw, settings.vessel.linear_damping.yaw
    expected = max(np.roots([*damping, -20.0 * settings.thrusters.half_spacing]))
    assert boat.truth().angular_velocity[2] == pytest.approx(expected, rel=1e-4)


def test_it_drifts_with_the_current_and_reports_its_speed_over_ground():
    boat = simulator({**NO_AIR, "current.speed": 0.5, "current.direction": 1.0, "start.yaw": 0.3})
    boat.advance(IDLE, 10.0)
    assert boat.position == pytest.approx(cmath.rect(5.0, 1.0))
    assert complex(*boat.truth().linear_velocity[:2]) == pytest.approx(cmath.rect(0.5, 0.7))


def test_wind_drives_it_until_water_drag_equals_air_drag():
    boat, vessel = simulator({"wind.speed": 6.0, "wind.direction": 0.0}), load_settings().vessel
    boat.advance(IDLE, 40.0)
    speed = boat.truth().linear_velocity[0]
    assert speed == pytest.approx(terminal_speed(vessel, 0.5 * (6.0 - speed) ** 2), rel=1e-4)
    assert boat.disturbance() == pytest.approx([0.5 * (6.0 - speed) ** 2, 0.0, 0.0])


def test_thrust_is_delayed_and_then_lags():
    frictionless = {"vessel.linear_damping.surge": 0.0, "vessel.quadratic_damping.surge": 0.0}
    boat = simulator(
        {**NO_AIR, "mismatch.extra_delay": 0.033, "mismatch.extra_lag": 0.1},
        {**frictionless, "thrusters.delay": 0.1, "thrusters.time_constant": 0.2},
    )
    mass = FossenModel.of(load_settings().vessel).mass_matrix[3, 3]
    for state in states(boat, Thrust(10.0, 10.0), 1.0):
        acting = max(state.time - 0.133, 0.0)
        impulse = 20.0 * (acting - 0.3 * (1.0 - math.exp(-acting / 0.3)))
        assert mass * state.linear_velocity[0] == pytest.approx(impulse, abs=1e-9)


@pytest.mark.parametrize(
    ("mismatch", "commanded", "delivered"),
    [
        ({"mismatch.dead_band": 2.0}, (1.9, 2.1), (0.0, 2.1)),
        ({"mismatch.dead_band": 2.0}, (-2.1, -1.9), (-2.1, 0.0)),
        ({"mismatch.left_gain": 0.5, "mismatch.right_gain": 1.5}, (8.0, 8.0), (4.0, 12.0)),
        ({}, (-math.inf, 500.0), (-26.0, 50.0)),
        ({}, (math.nan, 5.0), (0.0, 5.0)),
    ],
)
def test_thrusters_deliver_what_their_faults_leave(mismatch, commanded, delivered):
    faulty, ideal = simulator(mismatch), simulator()
    faulty.advance(Thrust(*commanded), 1.0)
    ideal.advance(Thrust(*delivered), 1.0)
    assert numbers(faulty.truth()) == pytest.approx(numbers(ideal.truth()))


def test_odometry_is_the_truth_of_its_stamp_delivered_late():
    boat, truths, ages = simulator({"sensor.rate": 10.0, "sensor.latency": 0.08}), {}, set()
    for _ in range(100):
        truths[boat.time], sample = boat.truth(), boat.odometry()
        assert (sample is None) == (boat.time < 0.08)
        if sample is not None:
            assert numbers(sample) == pytest.approx(numbers(truths[sample.time]))
            ages.add(round(boat.time - sample.time, 6))
        boat.advance(Thrust(10.0, 30.0), 0.02)
    assert ages == {0.08, 0.1, 0.12, 0.14, 0.16}


def test_odometry_has_the_noise_asked_for():
    noise = {"position": 0.02, "heading": 0.01, "velocity": 0.03, "rate": 0.04}
    boat, samples = simulator({f"sensor.{k}_noise": v for k, v in noise.items()}), []
    for _ in range(1000):
        boat.advance(IDLE, 0.02)
        samples.append(numbers(boat.odometry()))
    deviations = np.std(samples, axis=0)
    measured = [deviations[0], 2 * deviations[5], deviations[7], deviations[12]]
    assert measured == pytest.approx(list(noise.values()), rel=0.1)


def test_gusts_have_the_deviation_and_memory_asked_for():
    gusts = Gusts(Wind(speed=5.0, gusts=1.5, gust_time=2.0), Random(1))
    speeds = np.array([gusts.speed(time) for time in np.arange(0.0, 6000.0, 2.0)])
    assert (speeds.mean(), speeds.std()) == pytest.approx((5.0, 1.5), rel=0.05)
    assert np.corrcoef(speeds[:-1], speeds[1:])[0, 1] == pytest.approx(math.exp(-1.0), abs=0.05)


@pytest.mark.parametrize("spectrum", ["tones", "broadband"])
def test_a_sea_has_the_height_and_peak_period_asked_for(spectrum):
    waves = Waves(height=0.3, period=5.0, spectrum=spectrum)
    frequencies, amplitudes, _ = wave_components(waves, Random(0))
    assert 4.0 * math.sqrt(np.sum(amplitudes**2) / 2) == pytest.approx(0.3)
    assert math.tau / frequencies[amplitudes.argmax()] == pytest.approx(5.0, rel=0.05)


def test_adrift_in_long_waves_it_orbits_with_the_water():
    sea = {"waves.height": 0.4, "waves.period": 8.0, "waves.direction": 0.0}
    history = states(simulator(NO_AIR | sea), IDLE, 72.0, 0.1)
    east, _, up = np.array([state.position for state in history]).T
    assert (4.0 * east.std(), 4.0 * up.std()) == pytest.approx((0.4, 0.4), rel=0.06)
    forward = [state.linear_velocity[0] for state in history]
    assert np.corrcoef(up, forward)[0, 1] > 0.95  # forwards on a crest


@pytest.mark.parametrize("direction", [0.0, math.pi])
def test_it_meets_waves_at_the_encounter_frequency(direction):
    sea = {"waves.height": 0.02, "waves.period": 3.0, "waves.direction": direction}
    history = states(simulator(NO_AIR | sea), Thrust(10.0, 10.0), 60.0, 0.1)[150:]
    heave = np.array([state.position[2] for state in history])
    peak = math.tau * np.fft.rfftfreq(16384, 0.1)[np.abs(np.fft.rfft(heave, 16384)).argmax()]
    frequency, speed = math.tau / 3.0, terminal_speed(load_settings().vessel, 20.0)
    expected = frequency - frequency**2 / 9.81 * speed * math.cos(direction)
    assert peak == pytest.approx(expected, rel=0.02)


def test_the_disturbance_is_what_the_motion_shows_beyond_the_model():
    weather = {"wind.speed": 4.0, "current.speed": 0.4, "waves.height": 0.05}
    boat = simulator(weather, {"thrusters.time_constant": 0.0})
    settings, step = load_settings(), 1e-4
    model, thrust = FossenModel.of(settings.vessel), Thrust(5.0, 20.0)
    for _ in range(5):
        boat.advance(thrust, 1.3)
        before, stated = boat.truth(), boat.disturbance()
        boat.advance(thrust, step)
        twist, later = (
            np.append(state.angular_velocity, state.linear_velocity)
            for state in (before, boat.truth())
        )
        own = np.array([0.0, 0.0, 15.0 * settings.thrusters.half_spacing, 25.0, 0.0, 0.0])
        shown = model.mass_matrix @ (later - twist) / step - model.wrench(twist) - own
        moment, force = Rotation.from_quat(before.orientation).apply(shown.reshape(2, 3))
        assert stated == pytest.approx([*force[:2], moment[2]], abs=0.1)


def test_the_seed_fixes_everything_however_the_run_is_stepped():
    def final(seed, period):
        boat = Simulator(load_settings(), SCENARIOS["broadband"].conditions(seed))
        states(boat, Thrust(10.0, 15.0), 4.0, period)
        return numbers(boat.odometry())

    assert np.array_equal(final(1, 0.02), final(1, 0.02))
    assert final(1, 0.02) == pytest.approx(final(1, 0.008), abs=1e-3)
    assert final(1, 0.02) != pytest.approx(final(2, 0.02), abs=1e-2)


def test_a_mismatched_hull_is_wrong_both_ways_but_for_its_mass():
    nominal, wrong = flatten(Vessel()), flatten(mismatched(Vessel(), Mismatch(0.25), Random(0)))
    ratios = {name: round(wrong[name] / value, 9) for name, value in nominal.items() if value}
    assert ratios.pop("mass") == 1.0
    assert {ratio for name, ratio in ratios.items() if "center" not in name} == {0.75, 1.25}


def test_a_stiff_hull_gets_shorter_steps_and_an_absurd_one_is_refused():
    stiff = simulator(NO_AIR, {"vessel.linear_damping.surge": 20_000.0})
    stiff.advance(Thrust(50.0, 50.0), 2.0)
    assert stiff.truth().linear_velocity[0] == pytest.approx(100.0 / 20_000.0, rel=1e-3)
    absurd = {"vessel.inertia.yaw": 0.001, "vessel.added_mass.yaw": 0.0}
    with pytest.raises(InputError, match="cannot be simulated"):
        simulator({}, absurd | {"vessel.linear_damping.yaw": 1e4}).advance(IDLE, 1.0)


@pytest.mark.parametrize("duration", [-0.1, math.nan, math.inf])
def test_a_bad_duration_is_refused(duration):
    with pytest.raises(InputError, match="duration"):
        simulator().advance(IDLE, duration)
