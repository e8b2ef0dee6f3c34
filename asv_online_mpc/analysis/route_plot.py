"""A picture of a route, its fence and its planned speed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from asv_online_mpc.analysis.plots import check_format
from asv_online_mpc.reference.route import Route
from asv_online_mpc.reference.trajectory import Trajectory

_BLUE, _RED, _GREEN = "#0072B2", "#D55E00", "#009E73"
_MOST_NUMBERED, _MOST_MARKED = 60, 2000  # waypoints; more would hide the path
_LEGEND_COLUMNS = 4


def plot_route(route: Route, trajectory: Trajectory, path: Path, title: str) -> None:
    """Save the chart above the speed over time."""
    check_format(path)
    figure = Figure(figsize=(8.0, 9.0), constrained_layout=True)
    chart, pace = figure.subplots(2, gridspec_kw={"height_ratios": (5, 1)})
    points, waypoints = trajectory.points, route.points[: len(route.points) - route.returns]
    chart.plot(points.real, points.imag, color=_BLUE, linewidth=1.2, label="planned path")
    if len(waypoints) <= _MOST_MARKED:
        chart.plot(waypoints.real, waypoints.imag, "k.", markersize=4, label="waypoints")
    numbers = range(1, len(waypoints) + 1) if route.numbers is None else route.numbers
    numbered = dict(zip(numbers, waypoints, strict=False))  # laps repeat their numbers
    for number, point in numbered.items() if len(numbered) <= _MOST_NUMBERED else ():
        place = (point.real, point.imag)
        chart.annotate(str(number), place, (2, 3), textcoords="offset points", fontsize=7)
    if route.fence is not None:
        barred = np.flatnonzero(route.fence.gaps(waypoints) == 0.0)
        legs = np.array([waypoints[barred], waypoints[barred + 1], barred * np.nan]).T.ravel()
        if barred.size:
            chart.plot(legs.real, legs.imag, "k:", linewidth=1.0, label="barred leg")
    chart.plot(points[0].real, points[0].imag, "o", color=_GREEN, label="start")
    chart.plot(points[-1].real, points[-1].imag, "s", color="k", fillstyle="none", label="end")
    for zone in route.fence.zones if route.fence else ():
        east, north = zone.outline.real, zone.outline.imag
        chart.plot(east, north, "--", color=_RED, linewidth=1.0, label="fence")
        if not zone.inclusion:
            chart.fill(east, north, color=_RED, alpha=0.2, label="keep out")
    chart.set_aspect("equal", adjustable="datalim")
    chart.ticklabel_format(useOffset=False, style="plain")
    chart.set(xlabel="east (m)", ylabel="north (m)")
    handles = {label: line for line, label in zip(*chart.get_legend_handles_labels(), strict=True)}
    chart.legend(
        handles.values(),
        handles,
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncol=min(len(handles), _LEGEND_COLUMNS),
        frameon=False,
        fontsize=9,
    )

    speeds = np.abs(np.diff(points)) / np.diff(trajectory.times)
    minutes = (trajectory.times - trajectory.start_time) / 60
    pace.step(minutes, np.append(speeds, 0.0), where="post", color=_BLUE, linewidth=0.9)
    pace.set(xlabel="time (min)", ylabel="speed (m/s)", ylim=(0.0, None))
    for axes in (chart, pace):
        axes.grid(color="#ECEEF0")
    figure.suptitle(title.replace("$", r"\$"))  # a file name is not a formula
    figure.savefig(path, dpi=110)
