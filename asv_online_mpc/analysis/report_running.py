"""A report's sections on how the controller and the motors ran."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from asv_online_mpc.analysis import performance
from asv_online_mpc.analysis.excerpt import MAX_ROWS, Excerpt, clock, cut_notice
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.analysis.performance import DRIVING, Effort, health_series

EFFORT = ("Effort (N^1.5)", "Reversals a minute")
_LEVELS = {1: "warning"}  # and above that, a fault


def effort_figures(effort: Effort) -> list[str]:
    """Return the cells under `EFFORT`."""
    return ["-" if math.isnan(figure) else f"{figure:.1f}" for figure in effort]


def time_and_faults(page: Page, run: Excerpt) -> None:
    """Add the time in each of the controller's states, and its faults and warnings."""
    totals: dict[str, float] = defaultdict(float)
    for episode in run.episodes:
        totals[episode.state] += episode.duration
    _shares(page, "State", totals)
    late = health_series(run.log.health, "seconds_behind")
    if late.recorded:
        page.note(f"At most, the boat ran {late.values.max():.1f} s behind the reference.")
    events = [episode for episode in run.episodes if episode.level > 0]
    if not events:
        page.note("The controller reported no fault and no warning.")
        return
    shown = sorted(sorted(events, key=lambda event: -event.level)[:MAX_ROWS])
    page.table(
        ("Start", "Lasted (s)", "Level", "As the controller reported it"),
        (
            (run.at(e.start), f"{e.duration:.1f}", _LEVELS.get(e.level, "fault"), e.reason)
            for e in shown
        ),
        words=(0, 2, 3),
    )
    if len(shown) < len(events):
        page.note(f"Faults take precedence in this list.{cut_notice(len(events))}")


def modes(page: Page, run: Excerpt) -> None:
    """Add the time in each of the autopilot's modes."""
    changes = run.log.autopilot.modes if run.log.autopilot else ()
    _shares(page, "Mode", performance.time_in_modes(changes, run.start, run.end))


def thrust(page: Page, run: Excerpt) -> None:
    """Add the commands, and how often they were at a limit."""
    log, driving = run.log, performance.driving_thrust(run.log)
    limits = run.force_limits
    if driving.recorded:
        headings = ["Thruster", "Mean (N)", "Lowest (N)", "Highest (N)"]
        columns = [["Left", "Right"]]
        for statistic in (np.mean, np.min, np.max):
            columns.append([f"{force:.1f}" for force in statistic(driving.values, axis=0)])
        if limits.recorded:
            headings += ["Full astern", "Full ahead"]
            for shares in performance.saturation(driving, limits):
                columns.append([f"{share:.1%}" for share in shares])
        page.table(headings, zip(*columns, strict=True))
    if log.autopilot:
        during = "in AUTO" if log.error.recorded else "while armed"
        page.note(f"From {log.autopilot.motors}, through the thrust curve, {during}.")
    elif limits.recorded:
        page.note("Commands, while the controller drove. Dashed lines are the thrusters' limits.")
    else:
        page.note("Saturation is not available: the recording does not have the thrusters' limits.")
    page.note(
        "Effort is the mean of |thrust|^1.5, which a propeller's power follows. A reversal is a "
        "change between ahead and astern. Both are for one thruster, as the mean of the two."
    )
    curves = {"left": log.thrust, "right": log.thrust.column(1)}
    levels = limits.values[-1].tolist() if limits.recorded else []
    page.picture(run.timeline.draw(("thrust (N)", curves), levels=levels), "Thrust over time")


def solve_times(page: Page, run: Excerpt) -> None:
    """Add how long the control cycles took."""
    health = [status for status in run.log.health if status.state in DRIVING]
    samples = health_series(health, "solve_time_ms")
    longest = health_series(run.log.health, "max_solve_time_ms")
    if not samples.recorded:
        page.note("Not available: the controller never drove.")
        return
    overruns = np.diff(health_series(run.log.health, "overruns").values[:, 0]).clip(0).sum()
    figures = [*np.percentile(samples.values, [50, 95])]
    figures.append(np.append(samples.values, longest.values).max())
    page.table(
        ("Median (ms)", "95% (ms)", "Worst (ms)", "Cycles that overran"),
        [(*(f"{figure:.2f}" for figure in figures), f"{overruns:.0f}")],
        words=(),
    )
    page.note("The median and 95% are of one cycle in each status; the worst is of all cycles.")
    curves = {"sampled cycle": samples, "longest since the last status": longest}
    page.picture(run.timeline.draw(("time (ms)", curves)), "Solve times over time")


def _shares(page: Page, kind: str, totals: dict[str, float]) -> None:
    whole = sum(totals.values()) or 1.0
    by_length = sorted(totals.items(), key=lambda item: -item[1])[:MAX_ROWS]
    page.table(
        (kind, "Time", "Share"),
        ((name, clock(seconds), f"{seconds / whole:.1%}") for name, seconds in by_length),
    )
