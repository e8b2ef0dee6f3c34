"""The estimator finds a boat's flaws, says so once it is sure, and leaves a sound boat alone."""

import math
from functools import cache

import numpy as np
import pytest
from closed_loop import Voyage, changed

from asv_online_mpc import Controller
from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.simulation.run import settled_rms
from asv_online_mpc.simulation.scenarios import SCENARIOS

NOISE = {k: v for k, v in SCENARIOS["survey"].changes.items() if not k.startswith("mismatch")}
FLAWS = {
    "sensor.yaw_bias": -0.2,
    "sensor.antenna_x": -0.4,
    "sensor.antenna_y": 0.25,
    "sensor.sway_bias": 0.04,
    "sensor.velocity_lag": 0.3,
    "sensor.hidden_latency": 0.2,
}


def findings(voyage):
    return {finding.name: finding.text for finding in voyage.controller.learned().findings}


@cache
def flawed_voyage():
    voyage = Voyage({**NOISE, **FLAWS}, reference=pattern("lawnmower", 0.9))
    voyage.sail(85.0)
    return voyage


def test_each_flaw_is_found_and_named_in_an_owners_words():
    voyage = flawed_voyage()
    found = {
        k.removeprefix("calibration."): v
        for k, v in voyage.controller.learned().calibration.items()
    }
    assert found["compass.offset"] == pytest.approx(-0.2, abs=0.04)
    assert (found["antenna.x"], found["antenna.y"]) == pytest.approx((-0.4, 0.25), abs=0.12)
    assert found["velocity.bias_y"] == pytest.approx(0.04, abs=0.015)
    assert found["velocity.smoothing"] == pytest.approx(0.3, abs=0.08)
    assert found["motors.extra_lag"] + found["motors.extra_delay"] == pytest.approx(0.2, abs=0.07)
    said = findings(voyage)
    assert said["compass"].endswith("° high")  # yaw runs against a compass heading
    assert "aft" in said["antenna"]
    assert "thruster" not in said


def test_a_saved_calibration_tracks_from_the_first_line(tmp_path):
    file = tmp_path / "boat.yaml"
    file.write_text(format_parameters(flawed_voyage().controller.learned().calibration))
    effort = {}
    for config in (file, "blueboat"):
        voyage = Voyage({**NOISE, **FLAWS}, {"estimator.calibrate": False}, config=config)
        effort[config] = np.mean(np.abs(voyage.sail(15.0)[-400:]) ** 1.5)
    assert effort[file] < 0.85 * effort["blueboat"]


def test_weed_on_a_propeller_is_found():
    voyage = Voyage(
        {**NOISE, "mismatch.left_weed": 0.55, "mismatch.weed_time": 45.0},
        reference=pattern("lawnmower", 0.9),
    )
    voyage.sail(45.0)
    assert not findings(voyage)
    voyage.sail(40.0)
    found = voyage.controller.learned().calibration
    ratio = found["calibration.motors.left_gain"] / found["calibration.motors.right_gain"]
    assert ratio == pytest.approx(0.45, abs=0.15)
    assert findings(voyage)["thruster"].startswith("the port thruster gives")


def test_the_hulls_error_is_learned():
    voyage = Voyage(NOISE, reference=pattern("lawnmower", 0.9))
    wrong = {"vessel.speed_damping.yaw": 25.0}
    voyage.controller = Controller.from_config("blueboat", wrong)
    voyage.controller.set_reference(voyage.reference)
    voyage.sail(45.0)
    assert voyage.controller.learned().calibration["calibration.hull.yaw_by_speed"] > 1.4


@pytest.mark.parametrize("speed", [0.0, 0.8], ids=["at rest", "on one heading"])
def test_what_cannot_be_seen_stays_put_and_a_sound_boat_gets_no_finding(speed):
    start = {"calibration.antenna.y": 0.1, "calibration.compass.sine": 0.02}
    voyage = Voyage(
        {**NOISE, "sensor.rate": 5.0, "wind.law": "hull"}, {"controller.rate": 10.0, **start}
    )
    voyage.controller.set_reference(pattern("line", speed, 800.0))
    history = []
    for k in range(7200):
        simulator = voyage.simulator
        simulator.advance(voyage.controller.step(simulator.time, simulator.odometry()), 0.1)
        if k % 100 == 0:
            assert not findings(voyage)
            learned = voyage.controller._estimators._calibrating.learned()  # in use or not
            history.append({**learned.calibration, "current": learned.current_at([1e4])[0]})
    # At rest the bow takes two minutes to find its balance, and that swing is learned from.
    assert abs(history[-1]["current"] - history[24]["current"]) < 0.02
    for name in (
        "compass.offset",
        "antenna.x",
        "antenna.y",
        "motors.extra_lag",
        "hull.drag_center",
    ):
        assert np.ptp([found[f"calibration.{name}"] for found in history[24:]]) < 0.03, name


def test_weed_is_noticed_after_a_long_time_on_one_heading():
    weed = {"mismatch.left_weed": 0.6, "mismatch.weed_time": 150.0, "wind.law": "hull"}
    voyage = Voyage({**NOISE, **weed}, {"controller.rate": 10.0}, pattern("line", 1.0, 700.0))
    simulator, ratios = voyage.simulator, []
    for _ in range(2):
        for _ in range(1500):
            simulator.advance(voyage.controller.step(simulator.time, simulator.odometry()), 0.1)
        found = voyage.controller.learned().calibration
        ratios.append(
            found["calibration.motors.left_gain"] / found["calibration.motors.right_gain"]
        )
    assert ratios[1] < 0.8 * ratios[0]
    assert abs(simulator.position.imag) < 0.1


def test_a_point_that_the_user_names_follows_the_path():
    voyage = Voyage(overrides={"tracked_point.y": 0.5})
    voyage.sail(20.0)
    assert voyage.track[-1].imag == pytest.approx(-0.5, abs=0.02)


def test_the_yaw_may_pass_from_half_a_turn_to_its_opposite():
    estimator, commands = Estimator(Settings()), CommandLog()
    for k in range(10):
        yaw = math.remainder(math.pi - 0.004 + 0.001 * k, math.tau)
        sample = Measurement(0.1 * k, np.array([0, 0, yaw, 0, 0, 0.01]))
        estimator.observe(sample, commands, (0.0, 0.0, 0.0))
        residual = estimator.residual()
        assert k < 2 or np.abs(residual.wrench).max() < 1.0


def test_a_long_known_delay_is_predicted_across():
    known = {"thrusters.delay": 0.5, "estimator.type": "none"}
    voyage = Voyage({"start.north": 0.3}, known, pattern("zigzag", 0.8))
    voyage.sail(24.0)
    assert settled_rms(voyage.errors) < 0.02


def test_a_rise_in_the_stated_variance_is_believed_at_once():
    def jolt(variance):
        voyage, random = Voyage(), np.random.default_rng(0)
        voyage.sail(8.0, lambda state: changed(state, pose_variances=np.full(6, 1e-4)))
        noise = {round(0.1 * k, 1): 0.05 * random.normal(size=3) for k in range(120)}

        def degraded(state):
            position = state.position + noise[round(state.time, 1)]
            return changed(state, position=position, pose_variances=[variance] * 3 + [1e-4] * 3)

        return np.abs(np.diff(voyage.sail(2.0, degraded), axis=0)).mean()

    assert jolt(0.05**2) < 0.5 * jolt(1e-4)


def test_odometry_at_1_hz_is_learned_from():
    voyage = Voyage({"sensor.rate": 1.0, "wind.speed": 3.0})
    voyage.sail(40.0)
    assert settled_rms(voyage.errors) < 0.03
