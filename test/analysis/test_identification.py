from dataclasses import replace

import numpy as np
import pytest
from autopilot_logs import Outing, dataflash
from simulated_bags import manoeuvres, messages, write_bag

from asv_online_mpc.analysis.fit import Problem
from asv_online_mpc.analysis.fit_summary import describe, fit_warnings
from asv_online_mpc.analysis.identification import Identification, identify
from asv_online_mpc.analysis.predict import CIRCUMSTANCES, PARAMETERS, parameter_values, predict
from asv_online_mpc.analysis.priors import plausible_range
from asv_online_mpc.analysis.selection import FittedParameter, Verdict
from asv_online_mpc.analysis.windows import HORIZON, cut_windows
from asv_online_mpc.cli.main import main
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import Log, Series
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.calibration import Calibration, CompassError
from asv_online_mpc.settings.files import read_parameters
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import flatten

# Each is at least a fifth away from the preset, which the fits start from.
TRUTH = dict(zip(PARAMETERS, (22, 45, 9, 12, 35, 8, 7, 30, 7, 25, 0.25, 0.1), strict=True))
BOAT = load_settings("blueboat", TRUTH)
NO_AIR = {"wind.force_coefficient": 0.0, "wind.moment_coefficient": 0.0}
NOISY = {"sensor.velocity_noise": 0.02, "sensor.rate_noise": 0.01, "sensor.heading_noise": 0.01}


@pytest.fixture(scope="module")
def exact():
    return manoeuvres(BOAT, NO_AIR | {"sensor.rate": 10}, seconds=100.0)


def test_predictions_match_the_independent_simulator(exact):
    windows, model = cut_windows([exact]), PlanarModel.of(BOAT.vessel, BOAT.thrusters)
    calm = np.zeros((1, len(windows.start), len(CIRCUMSTANCES)))
    twists = predict(model, windows, parameter_values(BOAT)[None], calm, windows.twist[None, :, 0])
    np.testing.assert_allclose(twists[0], windows.twist, atol=0.004)


def test_the_command_recovers_every_parameter_and_notices_swapped_motors(exact, tmp_path, capsys):
    swapped = replace(exact, thrust=Series(exact.thrust.time, exact.thrust.values[:, ::-1]))
    bag = write_bag(tmp_path / "run", messages(swapped, speed=2.0), storage="sqlite3")
    mine, output = tmp_path / "mine.yaml", tmp_path / "boat.yaml"
    mine.write_text(
        "boat: {mpc: {ros__parameters: {guidance.leash: 3, thrusters.delay: 0.02,\n"
        "  calibration: {hull.yaw_inertia: 2, motors.left_gain: 0.5, compass.offset: 0.1}}},\n"
        "  recorder: {ros__parameters: {folder: trials}}}\n"
    )
    words = ["identify", str(bag), "--config", str(mine), "--set", "vessel.mass=30", "-o"]

    assert main([*words, str(output)]) == 0
    assert "SWAPPED" in capsys.readouterr().err
    fitted = load_settings(output)
    np.testing.assert_allclose(parameter_values(fitted), parameter_values(BOAT), rtol=0.03)
    assert (fitted.vessel.mass, fitted.guidance.leash) == (30.0, 3.0)
    assert fitted.calibration == Calibration(compass=CompassError(offset=0.1))
    assert read_parameters(output, RecorderSettings(), "recorder") == {"folder": "trials"}
    assert "format_version: 1" in output.read_text()
    assert output.with_suffix(".png").read_bytes().startswith(b"\x89PNG")

    for taken in (mine, bag / "boat.yaml"):
        assert main([*words, str(taken)]) == 2
        assert "would write over" in capsys.readouterr().err


def test_current_wind_and_unequal_thrusters_are_not_taken_for_drag():
    weather = {"current.speed": 0.5, "wind.speed": 3.0}
    unequal = {"mismatch.left_gain": 0.94, "mismatch.right_gain": 1.06}
    log = manoeuvres(BOAT, NOISY | weather | unequal | {"sensor.rate": 10}, seconds=300.0)
    log.motion.values[1234, 5] = 8.0  # one spike in the yaw rate
    result = identify(Settings(), [log])

    found, truth = parameter_values(result.settings), parameter_values(BOAT)
    np.testing.assert_allclose(found, truth, rtol=0.1)
    assert result.findings[0].verdict is Verdict.DETERMINED
    for finding in result.findings:
        assert abs(finding.value - TRUTH[finding.name]) < 2.0 * finding.deviation
    np.testing.assert_allclose(result.circumstances[0, :2], (0.5, 0.0), atol=0.05)
    assert np.all(result.rms_errors(result.after) < result.rms_errors(result.before))
    assert not fit_warnings(result)


def test_one_glitch_does_not_set_the_typical_error_of_a_short_log(exact):
    windows = cut_windows([exact])
    windows = windows.where(windows.start < 40.0)
    glitched = windows._replace(twist=windows.twist.copy())
    glitched.twist[5, 10, 0] = 9999.0
    problems = Problem(Settings(), windows), Problem(Settings(), glitched)
    clean, found = (problem.typical_errors(problem.start()) for problem in problems)
    np.testing.assert_allclose(found, clean, rtol=0.5)


def test_a_straight_run_leaves_sway_and_yaw_at_their_priors():
    time, random = np.arange(0.0, 60.0, 0.02), np.random.default_rng(0)
    force, speed = np.repeat(random.uniform(0.0, 50.0, 20), 150), np.zeros_like(time)
    for k in range(len(time) - 1):
        speed[k + 1] = speed[k] + 0.02 * (2 * force[k] - (12 + 7 * speed[k]) * speed[k]) / 50
    motion = np.zeros((len(time), 6))
    motion[:, 3] = speed
    motion[:, 3:] += random.normal(0.0, 0.01, (len(time), 3))
    log = Log("straight", Series(time, motion), Series(time, np.column_stack([force, force])))
    prior = load_settings("blueboat", {"thrusters.delay": 0, "thrusters.time_constant": 0})

    result = identify(prior, [log], keep=["thrusters.delay"])

    verdicts = {finding.name: finding.verdict for finding in result.findings}
    for name in (name for name in PARAMETERS if name.endswith(("sway", "yaw"))):
        assert verdicts[name] is Verdict.UNDETERMINED
        assert flatten(result.settings)[name] == flatten(prior)[name]
    assert verdicts["thrusters.delay"] is Verdict.KEPT
    assert result.settings.vessel.added_mass.surge == pytest.approx(22.0, rel=0.1)
    assert not result.swapped


def test_windows_avoid_gaps_and_thrust_that_was_not_applied(exact):
    heard = (exact.motion.time < 20.0) | (exact.motion.time > 22.0)
    log = replace(
        exact,
        motion=Series(exact.motion.time[heard], exact.motion.values[heard]),
        applied=Series(np.array([0.0, 50.0, 60.0]), np.array([[1.0], [0.0], [1.0]])),
    )
    starts = cut_windows([log]).start
    assert len(starts) > 20
    for begin, end in ((20.0, 22.0), (50.0, 62.0)):
        assert np.all((starts + HORIZON <= begin) | (starts >= end))


def test_a_long_log_gives_its_liveliest_half_hour():
    time = np.arange(0.0, 3 * 3600.0, 0.5)
    motion = np.zeros((len(time), 6))
    motion[:, 3] = np.sin(time / 10) * np.where((time >= 3600) & (time < 5400), 1.0, 0.1)
    log = Log("long", Series(time, motion), Series(time, np.ones((len(time), 2))))
    np.testing.assert_allclose(cut_windows([log]).start, np.arange(3603.0, 5403.0, HORIZON))


def test_logs_that_say_nothing_are_refused(exact):
    idle = replace(exact, thrust=Series(exact.thrust.time, 0.0 * exact.thrust.values))
    with pytest.raises(InputError, match="only 0 s can be used"):
        identify(Settings(), [idle])
    with pytest.raises(InputError, match="has no thrusters/left/thrust"):
        identify(Settings(), [replace(exact, thrust=Series.empty(2))])
    with pytest.raises(InputError, match="not one of the fitted"):
        identify(Settings(), [exact], keep=["vessel.mass"])


@pytest.mark.parametrize("noise", [0.0, 0.03])
def test_thrust_without_motion_is_refused_even_beside_a_good_log(exact, noise):
    values = np.random.default_rng(0).normal(0.0, noise, exact.motion.values.shape)
    moored = replace(exact, path="moored", motion=Series(exact.motion.time, values))
    with pytest.raises(InputError, match=r"^moored: has thrust but no motion"):
        identify(Settings(), [exact, moored])


def test_a_high_steady_speed_does_not_hide_a_poor_fit(exact):
    windows = cut_windows([exact])
    twist = np.zeros_like(windows.twist)
    twist[..., 0] = 2.0 + 0.3 * np.sin(np.arange(twist.shape[1]))
    steady = np.broadcast_to([2.0, 0.0, 0.0], twist.shape)
    held_out = windows._replace(twist=twist)
    result = Identification(BOAT, (), False, np.zeros((1, 12)), 60.0, held_out, steady, steady)
    assert "explains little" in fit_warnings(result)[-1]


def altered(log, change, seconds=60.0):
    motion = log.motion.between(0.0, seconds)
    motion = Series(motion.time, motion.values.copy())
    change(motion.values)
    return replace(log, motion=motion)


def test_a_dataflash_log_from_an_antenna_off_centre_needs_no_option(exact, tmp_path, capsys):
    def move_antenna(motion, arm=0.4 - 0.3j):
        offset, swing = arm * np.exp(1j * motion[:, 2]), 1j * arm * motion[:, 5]
        motion[:, [0, 1, 3, 4]] += np.transpose([offset.real, offset.imag, swing.real, swing.imag])

    (tmp_path / "1.BIN").write_bytes(dataflash(Outing(altered(exact, move_antenna, 100.0))))
    assert main(["identify", str(tmp_path / "1.BIN"), "-o", str(tmp_path / "boat.yaml")]) == 0
    assert "0.40 m ahead and 0.30 m to starboard" in capsys.readouterr().out
    fitted = parameter_values(load_settings(tmp_path / "boat.yaml"))
    np.testing.assert_allclose(fitted[:10], parameter_values(BOAT)[:10], rtol=0.1)


@pytest.mark.parametrize(("share", "verdict"), [(0.0, "UNDETERMINED"), (-1.0, "IMPLAUSIBLE")])
def test_a_sway_that_is_missing_or_impossible_is_not_fitted(exact, share, verdict):
    def scale_sway(motion):
        motion[:, 4] *= share

    result = identify(Settings(), [altered(exact, scale_sway)], keep=PARAMETERS[-2:])
    for finding in (finding for finding in result.findings if finding.name.endswith("sway")):
        assert (finding.value, finding.verdict.name) == (finding.prior, verdict)
    assert result.rms_errors(result.after)[0] < result.rms_errors(result.before)[0]
    assert "vessel.quadratic_damping.sway: sail tight and wide circles" in describe(result)
    assert "sway parameters keep their starting values" in " ".join(fit_warnings(result))


@pytest.mark.parametrize(("yaw_error", "vetoed"), [(0.1, False), (0.8, True)])
def test_a_badly_logged_sway_does_not_veto_a_good_fit_of_the_turning(exact, yaw_error, vetoed):
    windows = cut_windows([exact])
    sway = FittedParameter("vessel.added_mass.sway", 30.0, 30.0, 1.0, Verdict.IMPLAUSIBLE)
    before, after = (windows.twist + 0.1 * np.array(e) for e in ([1, 1, 1], [1, 1.3, yaw_error]))
    result = Identification(BOAT, (sway,), False, np.zeros(0), 1.0, windows, before, after)
    assert result.worse_axes().tolist() == [False, vetoed, False]
    assert replace(result, findings=()).worse_axes()[1]


def test_a_fit_that_predicts_worse_than_its_start_is_given_up(exact):
    sluggish = replace(exact, thrust=Series(exact.thrust.time, 1.5 * exact.thrust.values))
    keep = [name for name in PARAMETERS if not name.endswith("surge")]
    result = identify(BOAT, [altered(sluggish, lambda motion: None, 30.0)], [exact], keep)
    assert result.settings == BOAT
    assert Verdict.UNCONFIRMED in {finding.verdict for finding in result.findings}
    assert "no value was changed" in fit_warnings(result)[0]


@pytest.mark.parametrize("preset", ["blueboat", "wamv"])
def test_the_physical_limits_admit_known_boats_from_any_start(preset):
    boat = load_settings(preset)
    hull = {"vessel.mass": boat.vessel.mass, "thrusters.half_spacing": boat.thrusters.half_spacing}
    _, most = plausible_range(load_settings("blueboat", hull | dict.fromkeys(PARAMETERS, 0)))
    assert np.all(1.5 * np.array([flatten(boat)[name] for name in PARAMETERS]) < most)
