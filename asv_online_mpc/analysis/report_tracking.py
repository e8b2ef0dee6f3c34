"""A report's section on the tracking error."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.analysis import performance
from asv_online_mpc.analysis.excerpt import MAX_ROWS, Excerpt, clock, cut_notice
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.analysis.performance import SHORTEST_LINE, Spread
from asv_online_mpc.analysis.report_running import EFFORT, effort_figures
from asv_online_mpc.logs.log import Log, Series

_SPREAD = ("RMSE (m)", "95% (m)", "Worst (m)")


def errors(page: Page, run: Excerpt) -> None:
    """Add the errors of the whole run, and of each line."""
    error, on_line = run.log.error, np.zeros(len(run.log.error.time), dtype=bool)
    for line in run.lines:
        on_line[line.rows] = True
    parts = {"All": on_line | True}
    if run.lines:
        parts |= {"Straight lines": on_line, "The rest": ~on_line}
    axes = {"Cross-track": 1} if run.log.autopilot else {"Cross-track": 1, "Along-track": 0}
    seconds = performance.durations(error.time)
    page.table(
        ("Error", "Part", "Time", *_SPREAD),
        (
            (axis, part, clock(seconds[rows].sum()), *_metres(error, rows, column))
            for axis, column in axes.items()
            for part, rows in parts.items()
            if rows.any()
        ),
        words=(0, 1),
    )
    page.note(
        f"Errors are measured from {_origin(run.log)}. They are as the boat's own navigation saw "
        "them: its position error comes on top. Positive is to port, and ahead."
    )
    panels = ((f"{axis.lower()} (m)", {"": error.column(column)}) for axis, column in axes.items())
    page.picture(run.timeline.draw(*panels), "The tracking error over time")
    if run.lines:
        _line_table(page, run)


def _origin(log: Log) -> str:
    if log.autopilot:
        return (
            "the straight legs of the mission, while in AUTO, each until the boat was within "
            "WP_RADIUS of its end. AUTO keeps no timetable, so there is no along-track error"
        )
    if log.reference.recorded:
        return "the last timed path in the recording, for as long as that path lasts"
    return (
        "the point that the controller steered for, the lead-in to the first waypoint included. "
        "That point waits for a boat that lags, so lateness shows under Time and faults and not "
        "as along-track error"
    )


def _line_table(page: Page, run: Excerpt) -> None:
    page.heading("Cross-track error and effort by line")
    page.table(
        ("Line", "Start", "Length (m)", "Bearing (°)", "Speed (m/s)", *_SPREAD, *EFFORT),
        (
            (
                str(number),
                run.at(line.start),
                f"{line.length:.1f}",
                f"{round(line.bearing) % 360:03d}",
                f"{line.length / (line.end - line.start):.2f}",
                *_metres(run.log.error, line.rows, 1),
                *effort_figures(run.effort(run.log.thrust.between(line.start, line.end))),
            )
            for number, line in enumerate(run.lines[:MAX_ROWS], 1)
        ),
    )
    page.note(
        f"A line is any straight stretch of the reference of {SHORTEST_LINE:g} m or more, so "
        f"the lead-in and the links between survey lines count too.{cut_notice(len(run.lines))}"
    )


def _metres(error: Series, rows: slice | NDArray[np.bool_], column: int) -> list[str]:
    return [f"{size:.3f}" for size in Spread.of(error.values[rows, column])]
