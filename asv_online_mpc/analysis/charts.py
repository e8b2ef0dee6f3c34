"""A report's drawings, as SVG. No text from a log goes into them, and none grows with a log."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asv_online_mpc.analysis.performance import DRIVING, MAX_SILENCE, Episode, Line, longest_pause
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.logs.log import Log, Series, planar

_WIDTH = 9.0  # inches
_BINS = 900  # about a pixel each
_TRACK_POINTS = 20_000
_NUMBERED_LINES = 60
_ARROWS = 20  # along the longer side of the current map
_WEAK_CURRENT = 0.2  # m/s; the least that a full arrow stands for, so that still water looks still
_FAR = 1e4  # m; coordinates beyond this are drawn from a nearer origin
_COLORS = ("#1769aa", "#d9730d")
_BEHIND, _STOPPED = "#ffe9b8", "#e2e5e9"


def track(log: Log, lines: Sequence[Line]) -> bytes:
    """Draw the boat's track over the reference, with north up."""
    points = planar(log.motion.values)
    figure, axes, origin = _chart(points)
    # A route that was last planned for another place would shrink the track to a dot.
    if len(log.route) and np.abs(log.route - points[-1]).min() < _FAR:
        planned = log.route[:: 1 + len(log.route) // _TRACK_POINTS] - origin
        axes.plot(planned.real, planned.imag, ":", color="#55626f", linewidth=1.0, label="mission")
    for label, series, color, width in (
        ("reference", log.target, "#b9c2cc", 4.0),
        ("boat", log.motion, _COLORS[0], 1.0),
    ):
        if series.recorded:
            rows = np.linspace(0, len(series.time) - 1, min(len(series.time), _TRACK_POINTS))
            shown = rows.round().astype(int)
            silences = np.cumsum(np.diff(series.time, prepend=-np.inf) > MAX_SILENCE)[shown]
            breaks = np.flatnonzero(np.diff(silences)) + 1
            path = np.insert(planar(series.values[shown]) - origin, breaks, np.nan)
            axes.plot(path.real, path.imag, color=color, linewidth=width, label=label)
    for label, point, marker in (("start", points[0], "o"), ("end", points[-1], "s")):
        place = point - origin
        axes.plot(place.real, place.imag, marker, color="#1c2733", fillstyle="none", label=label)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "#b9c2cc"}
    for number, line in enumerate(lines if len(lines) <= _NUMBERED_LINES else (), 1):
        place = line.middle - origin
        axes.text(place.real, place.imag, str(number), ha="center", va="center", size=7, bbox=box)
    _finish(axes)
    return _svg(figure)


def current_map(currents: Series) -> bytes:
    """Draw the latest current in each square that the boat crossed, over its track."""
    points, flows = planar(currents.values), planar(currents.values[:, 2:])
    figure, axes, origin = _chart(points)
    path = points[:: 1 + len(points) // _TRACK_POINTS] - origin
    axes.plot(path.real, path.imag, color="#b9c2cc", linewidth=0.8, zorder=1)
    side = max(np.ptp(points.real), np.ptp(points.imag), _ARROWS) / _ARROWS
    squares = np.round((points - points[0]) / side)
    latest = len(points) - 1 - np.unique(squares[::-1], return_index=True)[1]
    places, flows = points[0] + side * squares[latest] - origin, flows[latest]
    strongest = max(np.abs(flows).max(), _WEAK_CURRENT)
    arrows = axes.quiver(
        *(places.real, places.imag, flows.real, flows.imag, np.abs(flows)),
        angles="xy",
        scale_units="xy",
        scale=strongest / side,
        pivot="middle",
        clim=(0.0, strongest),
        zorder=2,
    )
    figure.colorbar(arrows, label="current (m/s)", shrink=0.8)
    _finish(axes)
    return _svg(figure)


def _chart(points: ComplexArray) -> tuple[Figure, Axes, complex]:
    """Return axes that suit some positions, with north up, and the origin to draw them from."""
    origin = complex(np.round(points[0], -2)) if abs(points[0]) > _FAR else 0j
    shape = (np.ptp(points.imag) + 1.0) / (np.ptp(points.real) + 1.0)
    figure = Figure(figsize=(_WIDTH, np.clip(_WIDTH * shape, 3.5, 7.0)), layout="constrained")
    axes = figure.subplots()
    axes.set_xlabel(f"east of {origin.real:.0f} (m)" if origin else "east (m)")
    axes.set_ylabel(f"north of {origin.imag:.0f} (m)" if origin else "north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    return figure, axes, origin


class Timeline:
    """Draws quantities against one time axis, shaded by what the controller was doing."""

    def __init__(self, zero: float, start: float, end: float, episodes: Sequence[Episode]) -> None:
        self._zero, self._episodes = zero, episodes
        self._start, self._end = start, max(end, start + 1.0)
        self._unit, self._seconds = ("min", 60.0) if end - zero > 600.0 else ("s", 1.0)

    def draw(
        self, *panels: tuple[str, Mapping[str, Series]], levels: Sequence[float] = ()
    ) -> bytes:
        """Draw panels, each a label and its named curves, with dashed lines at `levels`."""
        figure = Figure(figsize=(_WIDTH, 0.7 + 1.7 * len(panels)), layout="constrained")
        column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (label, curves) in zip(column, panels, strict=True):
            for (name, series), color in zip(curves.items(), _COLORS, strict=False):
                times, values = self._extremes(series)
                axes.plot(self._scaled(times), values, color=color, linewidth=0.8, label=name)
            for level in levels:
                axes.axhline(level, color="#55626f", linestyle="--", linewidth=0.8)
            self._shade(axes, labelled=axes is column[0])
            axes.set_ylabel(label)
            _finish(axes)
        column[-1].set_xlim(*self._scaled(np.array([self._start, self._end])))
        column[-1].set_xlabel(f"time since the recording began ({self._unit})")
        return _svg(figure)

    def _scaled(self, times: Array) -> Array:
        return (times - self._zero) / self._seconds

    def _bins(self, times: Array) -> Array:
        return np.floor((times - self._start) / (self._end - self._start) * _BINS)

    def _extremes(self, series: Series) -> tuple[Array, Array]:
        """Keep the lowest and highest value in each pixel, so that no peak is lost."""
        times, values = series.time, series.values[:, 0]
        silences = np.flatnonzero(np.diff(times) > longest_pause(times)) + 1
        if len(times) > 2 * _BINS:
            firsts = np.unique(self._bins(times), return_index=True)[1]
            pairs = [extreme.reduceat(values, firsts) for extreme in (np.minimum, np.maximum)]
            times, values = np.repeat(times[firsts], 2), np.column_stack(pairs).ravel()
            silences = 2 * np.flatnonzero(np.isin(firsts, silences))
        return np.insert(times, silences, np.nan), np.insert(values, silences, np.nan)

    def _shade(self, axes: Axes, labelled: bool) -> None:
        edges = self._scaled(np.linspace(self._start, self._end, _BINS + 1))
        behind, stopped = np.zeros((2, _BINS + 1), dtype=bool)
        for episode in self._episodes:
            first, last = self._bins(episode.start + np.array([0.0, episode.duration])).astype(int)
            behind[first : last + 2] |= episode.state == Mode.BEHIND.value
            stopped[first : last + 2] |= episode.state not in DRIVING
        for name, where, color in (("behind", behind, _BEHIND), ("not driving", stopped, _STOPPED)):
            if where.any():
                band = axes.fill_between(edges, 0, 1, where, transform=axes.get_xaxis_transform())
                band.set(color=color, linewidth=0, label=name if labelled else "")


def _finish(axes: Axes) -> None:
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(ncol=5, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "report"}):  # so that one bag gives one page
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
