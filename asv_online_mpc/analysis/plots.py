"""Pictures of runs. They need no display."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import FormatStrFormatter
from numpy.typing import ArrayLike

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.simulation.learning import Learning
from asv_online_mpc.simulation.run import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_GREY = "#C4C9CF"
_LINEAR_ERROR = 0.1  # m; the axis is logarithmic above it, so that a far start hides nothing
_DPI = 110
_ARROWS = 40  # of the current, along the path
_DEGREES = math.degrees(1.0)

_Reading = Callable[[str], Array]  # the history of a calibration value, by its name
# Each panel's title, its unit, and its curves by label. The panels show what can be observed:
# weak motors look like a heavy hull, and a lag looks much like a delay.
_CALIBRATION: tuple[tuple[str, str, Callable[[_Reading], Mapping[str, Array]]], ...] = (
    (
        "Yaw",
        "error (°)",
        lambda of: {
            part: _DEGREES * of(f"compass.{part}") for part in ("offset", "sine", "cosine")
        },
    ),
    ("Antenna", "m", lambda of: {"ahead": of("antenna.x"), "to port": of("antenna.y")}),
    (
        "Lag",
        "s",
        lambda of: {
            "velocity": of("velocity.smoothing"),
            "unstated": of("motors.extra_lag") + of("motors.extra_delay"),
        },
    ),
    ("Gain", "", lambda of: {"left / right": of("motors.left_gain") / of("motors.right_gain")}),
)


def check_format(path: Path) -> None:
    """Refuse a name that no picture can be saved under, before the work of making one."""
    formats = FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}  # that one needs TeX
    if path.suffix.lower()[1:] not in formats:
        raise InputError(f"{path}: name a picture, such as a .png, .svg or .pdf")


def plot_run(run: Run, path: Path, title: str = "", view: ArrayLike | None = None) -> None:
    """Save the track, error and thrust to `path`, and whatever the run has of what was learned.

    `view` is a picture to show under the track.
    """
    check_format(path)
    has_disturbance = run.true_disturbance is not None or run.learned_disturbance is not None
    tall = run.learning or view is not None
    figure = Figure(figsize=(11.0, 8.0 if tall else 5.6), constrained_layout=True)
    parts = (
        figure.add_gridspec(2, 1, height_ratios=(3, 1)) if run.learning else figure.add_gridspec()
    )
    grid = parts[0].subgridspec(4 if has_disturbance else 2, 2, width_ratios=(1.0, 1.35))
    track = figure.add_subplot(grid[: None if view is None else grid.nrows // 2, 0])
    if view is not None:
        photograph = figure.add_subplot(grid[grid.nrows // 2 :, 0])
        photograph.imshow(view)
        photograph.set_axis_off()
    _draw_tracks(track, run.references, {"boat": run.positions})
    if run.learning:
        _draw_current(track, run.references, run.learning)
        _draw_calibration(figure, parts[1], run.learning, run.times[0])
    _finish(track, "Track", "north (m)")

    panels = [figure.add_subplot(grid[0, 1])]
    panels += [figure.add_subplot(grid[row, 1], sharex=panels[0]) for row in range(1, grid.nrows)]
    start = run.times[0]
    _draw_errors(panels[0], run)
    for side, thrust, color in zip(("left", "right"), run.thrusts.T, _COLORS, strict=False):
        panels[1].plot(run.times - start, thrust, color=color, linewidth=0.9, label=side)
    _finish(panels[1], "Thrust", "N")
    if has_disturbance:
        _draw_disturbance(panels[2], run, {0: "east", 1: "north"})
        _finish(panels[2], "Weather's force", "N")
        _draw_disturbance(panels[3], run, {2: ""})
        _finish(panels[3], "Weather's yaw moment", "N m")
    for panel in panels:
        panel.margins(x=0.0)
        panel.tick_params(labelbottom=panel is panels[-1])
    panels[-1].set_xlabel("time (s)", fontsize=9)
    heading = f"RMSE {run.rmse:.3f} m, {run.path_rmse:.3f} m from the path, in the second half"
    heading = f"{title}: {heading}" if title else heading
    figure.suptitle(heading.replace("$", r"\$"), fontsize=12)  # a file name is not a formula
    figure.savefig(path, dpi=_DPI)


def plot_tracks(
    panels: Sequence[tuple[str, ComplexArray, Mapping[str, ComplexArray]]], path: Path
) -> None:
    """Save a grid of panels, each given as its title, the reference and the tracks by name."""
    columns = min(len(panels), 4)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(4.0 * columns, 8.0), 3.2 * rows + 0.5), constrained_layout=True)
    for index, (title, reference, tracks) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, index)
        _draw_tracks(axes, reference, tracks)
        _finish(axes, title, "north (m)", legend=False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncol=len(labels), frameon=False, fontsize=9)
    figure.supxlabel(" ", fontsize=20)  # keeps a strip free for the legend
    figure.savefig(path, dpi=_DPI)


def _draw_tracks(axes: Axes, reference: ComplexArray, tracks: Mapping[str, ComplexArray]) -> None:
    axes.plot(reference.real, reference.imag, color=_GREY, linewidth=4.5, label="reference")
    axes.plot(reference[-1].real, reference[-1].imag, "o", color=_GREY)  # all there is, if at rest
    for index, (name, track) in enumerate(tracks.items()):
        color = _COLORS[index % len(_COLORS)]
        axes.plot(
            *(track.real, track.imag),
            color=color,
            linewidth=1.1,
            marker="o",
            markersize=4,
            markevery=slice(0, 1),
            label=name,
            zorder=3 - index / len(tracks),
        )
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("east (m)", fontsize=9)


def _draw_errors(axes: Axes, run: Run) -> None:
    start = run.times[0]
    for label, errors, color, layer in (
        ("from the reference", run.errors, _COLORS[0], 3),
        ("from its path", run.path_errors, _COLORS[5], 2),
    ):
        axes.plot(run.times - start, errors, color=color, linewidth=0.9, label=label, zorder=layer)
    axes.set_yscale("symlog", linthresh=_LINEAR_ERROR, linscale=1.5)
    axes.set_yticks([0.0, _LINEAR_ERROR / 2, *_LINEAR_ERROR * 10.0 ** np.arange(5)])
    axes.set_ylim(0.0, 1.1 * max(run.errors.max(), _LINEAR_ERROR))
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.minorticks_off()
    behind = [interval for interval in run.intervals if interval.mode is Mode.BEHIND]
    for label, intervals, color in (("behind", behind, _COLORS[4]), ("stopped", run.stops, "red")):
        for interval in intervals:
            span = axes.axvspan(
                interval.start - start, interval.end - start, color=color, alpha=0.15
            )
            span.set(linewidth=0.0, label=label if interval is intervals[0] else None)
    _finish(axes, "Error", "m")


def _draw_disturbance(axes: Axes, run: Run, columns: Mapping[int, str]) -> None:
    for column, name in columns.items():
        for kind, history, width, alpha in (
            ("true", run.true_disturbance, 2.6, 0.3),
            ("learned", run.learned_disturbance, 0.9, 1.0),
        ):
            if history is not None:
                axes.plot(
                    history.times - run.times[0],
                    history.values[:, column],
                    color=_COLORS[column],
                    linewidth=width,
                    alpha=alpha,
                    label=f"{kind} {name}".strip(),
                )


def _draw_current(axes: Axes, path: ComplexArray, learning: Learning) -> None:
    travelled = np.append(0.0, np.cumsum(np.abs(np.diff(path))))
    points = np.interp(np.linspace(0.0, travelled[-1], _ARROWS), travelled, path)
    fastest = np.abs(learning.true_current(points)).max()
    for label, field, color, width in (
        ("current", learning.true_current, _GREY, 0.008),
        ("learned", learning.learned_current, _COLORS[1], 0.003),
    ):
        if field is not None and fastest > 0.0:
            flows = field(points)
            arrows = (points.real, points.imag, flows.real, flows.imag)
            drawn = axes.quiver(*arrows, color=color, width=width, scale=12 * fastest, label=label)
            if color == _GREY:
                axes.quiverkey(
                    drawn,
                    0.1,
                    0.03,
                    fastest,
                    f"{fastest:.2g} m/s",
                    labelpos="E",
                    fontproperties={"size": 8},
                )


def _draw_calibration(figure: Figure, place: SubplotSpec, learning: Learning, start: float) -> None:
    def reading(history: Sequence[Mapping[str, float]]) -> _Reading:
        return lambda name: np.array(
            [values.get(f"calibration.{name}", math.nan) for values in history]
        )

    grid, times = place.subgridspec(1, len(_CALIBRATION)), learning.times - start
    for column, (title, unit, curves) in enumerate(_CALIBRATION):
        axes = figure.add_subplot(grid[column])
        with np.errstate(divide="ignore", invalid="ignore"):  # a dead right thruster has no ratio
            true, learned = curves(reading(learning.truths)), curves(reading(learning.estimates))
        for color, label in zip(_COLORS, true, strict=False):
            axes.plot(times, true[label], color=color, linewidth=3.5, alpha=0.3)
            axes.plot(times, learned[label], color=color, linewidth=0.9, label=label)
        axes.margins(x=0.0, y=0.15)
        axes.set_xlabel("time (s)", fontsize=9)
        _finish(axes, title, unit)
    found = "; ".join(learning.findings) or "nothing"
    caption = f"Thin lines are learned, and broad ones true. The controller reports: {found}."
    figure.supxlabel(textwrap.fill(caption, 170), fontsize=9)


def _finish(axes: Axes, title: str, unit: str, legend: bool = True) -> None:
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", pad=4)
    axes.set_ylabel(unit, fontsize=9)
    axes.tick_params(labelsize=8, length=2)
    axes.grid(color="#ECEEF0", linewidth=0.7)
    axes.set_axisbelow(True)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    if legend:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1.0, 1.0),
            ncol=4,
            frameon=False,
            fontsize=8,
            borderaxespad=0.0,
            borderpad=0.1,
            handlelength=1.4,
            columnspacing=1.0,
        )
