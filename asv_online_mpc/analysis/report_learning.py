"""A report's sections on what the estimator learned about the boat and the water."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.analysis import charts
from asv_online_mpc.analysis.excerpt import Excerpt
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.analysis.replay import PREDICTION_TIME, Replay, replay_estimator
from asv_online_mpc.estimation.filter import DivergenceError
from asv_online_mpc.logs.log import MAX_GAP, planar

_FEWEST_PREDICTIONS = 20  # under power; a shorter run teaches the estimator nothing


def calibration(page: Page, run: Excerpt) -> None:
    """Add what the estimator finds when it is run over the log, and its map of the current."""
    if obstacle := _obstacle(run):
        page.note(f"Not available: {obstacle}.")
        return
    try:
        replay = replay_estimator(run.log, run.settings)
    except DivergenceError:
        page.note("Not available: the model cannot follow this run; give the boat's own --config.")
        return
    if len(replay.misses.time) < _FEWEST_PREDICTIONS:
        page.note("Not available: the boat was under power too briefly.")
        return
    if replay.findings:
        page.table(
            ("Finding", "Certain from", "Until"),
            (
                (
                    text[0].upper() + text[1:],
                    run.at(start),
                    "the end" if end is None else run.at(end),
                )
                for text, start, end in replay.findings
            ),
        )
    else:
        page.bullets(["No flaw of the boat or its sensors became certain."])
    position, heading = replay.rms_misses()
    page.note(
        "This comes from running the controller's estimator over the recording, starting from the "
        f"{run.settings.vessel.mass:g} kg boat of --config. Given the recorded thrust, it "
        f"predicted {PREDICTION_TIME:g} s ahead to {position:.2f} m "
        f"and {math.degrees(heading):.1f}° RMS."
    )
    if run.settings.estimator.type != "none":
        _current(page, replay)


def _obstacle(run: Excerpt) -> str:
    """Return why a replay would find flaws that are not the boat's."""
    limits, thrusters = run.force_limits, run.settings.thrusters
    if limits.recorded and not math.isclose(limits.values[-1, 1], thrusters.max_force, rel_tol=0.5):
        return (
            f"the boat had thrusters of {limits.values[-1, 1]:g} N, but that of --config has "
            f"{thrusters.max_force:g} N; give the preset or the parameter file that it sailed with"
        )
    if run.log.thrust.period > MAX_GAP:
        return f"the thrust was recorded less often than every {MAX_GAP:g} s"
    return ""


def _current(page: Page, replay: Replay) -> None:
    flow = planar(replay.currents.values[:, 2:])
    page.heading("Current")
    page.note(
        f"Along the track, the mean current was {abs(flow.mean()):.2f} m/s towards "
        f"{_bearing(flow.mean())}, and the strongest {np.abs(flow).max():.2f} m/s. Each arrow is "
        "the estimate soon after the boat last passed there. On a single heading, a steady wind "
        "cannot be told from a current."
    )
    page.picture(charts.current_map(replay.currents), "Arrows of the current over the boat's track")


def _bearing(vector: complex) -> str:
    return f"{round(math.degrees(math.atan2(vector.real, vector.imag))) % 360:03d}°"


def disturbance(page: Page, run: Excerpt) -> None:
    """Add the wrench that the controller published."""
    wrench = run.log.wrench
    force = planar(wrench.values)
    mean = complex(force.mean())
    page.note(
        "What the controller learned that its model of the boat leaves out, such as wind and "
        f"waves. The mean force was {abs(mean):.1f} N towards {_bearing(mean)}, and the largest "
        f"{np.abs(force).max():.1f} N."
    )
    forces = ("force (N)", {"east": wrench, "north": wrench.column(1)})
    moment = ("yaw moment (N m)", {"": wrench.column(2)})
    page.picture(run.timeline.draw(forces, moment), "The learned force and moment over time")
