"""Pictures of runs. They need no display."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.simulation.run import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_GREY = "#C4C9CF"
_LINEAR_ERROR = 0.1  # m; the axis is logarithmic above it, so that a far start hides nothing
_DPI = 110


def check_format(path: Path) -> None:
    """Refuse a name that no picture can be saved under, before the work of making one."""
    formats = FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}  # that one needs TeX
    if path.suffix.lower()[1:] not in formats:
        raise InputError(f"{path}: name a picture, such as a .png, .svg or .pdf")


def plot_run(run: Run, path: Path, title: str = "") -> None:
    """Save the track, error, thrust and whichever disturbances the run has to `path`."""
    check_format(path)
    has_disturbance = run.true_disturbance is not None or run.learned_disturbance is not None
    figure = Figure(figsize=(11.0, 5.6), constrained_layout=True)
    grid = figure.add_gridspec(4 if has_disturbance else 2, 2, width_ratios=(1.0, 1.35))
    track = figure.add_subplot(grid[:, 0])
    _draw_tracks(track, run.references, {"boat": run.positions})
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
    heading = f"RMSE {run.rmse:.3f} m over the second half"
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
