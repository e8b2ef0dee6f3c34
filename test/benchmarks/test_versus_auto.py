from types import SimpleNamespace

import numpy as np
import pytest
from real_rover import PROGRAM, needs_rover

from asv_online_mpc.benchmarks.versus_auto import SurveyRecorder, survey_steps
from asv_online_mpc.cli.main import main


def recorded(corners, offset):
    """Return the score of a boat that sails these corners at 1 m/s, `offset(east)` to the north."""
    sitl = SimpleNamespace(truth=SimpleNamespace(), thrust=(4.0, -4.0))
    recorder = SurveyRecorder(operator := SimpleNamespace(sitl=sitl, hooks=[]))
    distances = np.append(0.0, np.cumsum(np.abs(np.diff(corners))))
    for point in np.interp(np.arange(0.0, distances[-1], 0.02), distances, corners):
        sitl.truth.position = (point.real, point.imag + offset(point.real), 0.0)
        operator.hooks[0]()
    return recorder.score()


def test_the_score_tells_the_ends_of_the_lines_from_their_middles():
    corners = [step[2] for step in survey_steps()[1:]]
    score = recorded(corners, lambda east: 0.1 if 5 < east < 25 else -0.5)
    overall = np.sqrt((20 * 0.1**2 + 8 * 0.5**2) / 28)
    assert score == pytest.approx((overall, 0.1, 0.5, 8.0, 105.0, overall), rel=0.01)
    assert np.isnan(recorded(corners[:-1], lambda _: 0.0)).all()


def test_a_missing_program_is_named(capsys):
    assert main(["compare-auto", "/nowhere/ardurover"]) == 2
    assert "/nowhere/ardurover is not a program" in capsys.readouterr().err


@needs_rover
def test_on_a_real_rover_tuning_helps_auto_and_the_controller_is_closer_still(capsys):
    assert main(["compare-auto", PROGRAM, "--seeds", "1"]) == 0
    rows = [line.split("|") for line in capsys.readouterr().out.splitlines()]
    errors = [float(row[2]) for row in rows if row[1:] and row[1].strip()[:3] in ("AUT", "MPC")]
    assert np.all(np.diff(np.reshape(errors, (2, 3))) < 0)
