"""The page about a recorded run."""

from __future__ import annotations

import math
from collections import defaultdict
from datetime import datetime, timezone

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.analysis import charts, performance
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.analysis.performance import DRIVING, SHORTEST_LINE, Spread, health_series
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import Log, Series, planar

_MAX_ROWS = 300  # of a table of lines or of events
_CALENDAR = (1e9, 4e9)  # s; other times are those of a simulation, or of a clock never set
_SPREAD = ("RMSE (m)", "95% (m)", "Worst (m)")
_LEVELS = {1: "warning"}  # and above that, a fault


class Report:
    """The figures and the page for a log, from `start` to `end` seconds into it."""

    def __init__(self, log: Log, start: float = 0.0, end: float = math.inf) -> None:
        self._zero, last = performance.span(log)
        if self._zero > last:
            raise InputError(f"{log.path}: has no odometry, thrust or tracking error")
        self._recorded = last - self._zero
        self._log = log = performance.with_errors(
            performance.cropped(log, self._zero + start, self._zero + end)
        )
        self._start, self._end = performance.span(log)
        if self._start > self._end:
            lasts = f"it lasts {self._recorded:.0f} s"
            raise InputError(f"{log.path}: has nothing from {start:g} s to {end:g} s; {lasts}")
        self._is_part = start > 0.0 or end < self._recorded
        self._lines = performance.straight_lines(log)
        self._episodes = performance.episodes(log.health, self._start, self._end)
        self._timeline = charts.Timeline(self._zero, self._start, self._end, self._episodes)

    def headlines(self) -> dict[str, str]:
        """Return the main figures, by label."""
        log, figures = self._log, {"Duration": _clock(self._end - self._start)}
        if log.motion.recorded:
            figures["Distance"] = f"{performance.distance_sailed(log.motion):,.0f} m"
        if log.error.recorded:
            cross = Spread.of(log.error.values[:, 1])
            figures["Cross-track RMSE"] = f"{cross.rms:.3f} m"
            figures["Cross-track 95%"] = f"{cross.percentile_95:.3f} m"
            figures["Cross-track worst"] = f"{cross.worst:.3f} m"
        if log.health:
            figures["Faults"] = str(sum(episode.level > 1 for episode in self._episodes))
        return figures

    def html(self, title: str | None = None) -> bytes:
        """Return the page."""
        page = Page(title or f"Run report: {self._log.path.resolve().name}")
        self._summary(page)
        log = self._log
        for heading, recorded, needs, write in (
            ("Track", log.motion.recorded, "odometry", self._track),
            ("Tracking error", log.error.recorded, "tracking error or timed path", self._errors),
            ("Time and faults", bool(log.health), "status of the controller", self._time),
            ("Thrust and saturation", log.thrust.recorded, "thrust commands", self._thrust),
            ("Learned disturbance", log.wrench.recorded, "learned wrench", self._disturbance),
            ("Solve times", bool(log.health), "status of the controller", self._solve_times),
        ):
            page.heading(heading)
            if recorded:
                write(page)
            else:
                page.note(f"Not available: the recording has no {needs}.")
        return page.html()

    def _summary(self, page: Page) -> None:
        log, facts = self._log, [f"Recording {self._log.path.resolve().name}"]
        if _CALENDAR[0] < self._zero < _CALENDAR[1]:
            began = datetime.fromtimestamp(self._zero, timezone.utc)
            facts.append(f"begun {began:%Y-%m-%d %H:%M:%S} UTC")
        if log.source:
            facts.append(f"with positions from {log.source}")
        page.note(f"{', '.join(facts)}. Times count from its beginning.")
        page.tiles(self.headlines())
        if self._is_part:
            part = f"{self._at(self._start)} to {self._at(self._end)}"
            page.warning(f"This covers only {part} of a recording of {_clock(self._recorded)}.")
        for warning in log.warnings:
            page.warning(f"{warning[0].upper()}{warning[1:]}.")
        stopped = sum(e.duration for e in self._episodes if e.state not in DRIVING)
        behind = sum(e.duration for e in self._episodes if e.state == Mode.BEHIND.value)
        if stopped >= 1.0 and not log.reference.recorded:
            page.warning(
                f"For {_clock(stopped)} the controller was not driving, or did not report. "
                "The errors leave out the time when it was not driving."
            )
        if behind >= 1.0:
            page.warning(f"For {_clock(behind)} the boat was behind the reference's timing.")

    def _track(self, page: Page) -> None:
        page.picture(charts.track(self._log, self._lines), "The boat's track and the reference")

    def _errors(self, page: Page) -> None:
        error, on_line = self._log.error, np.zeros(len(self._log.error.time), dtype=bool)
        for line in self._lines:
            on_line[line.rows] = True
        parts = {"All": on_line | True}
        if self._lines:
            parts |= {"Straight lines": on_line, "The rest": ~on_line}
        seconds = performance.durations(error.time)
        page.table(
            ("Error", "Part", "Time", *_SPREAD),
            (
                (axis, part, _clock(seconds[rows].sum()), *_metres(error, rows, column))
                for axis, column in (("Cross-track", 1), ("Along-track", 0))
                for part, rows in parts.items()
                if rows.any()
            ),
            words=(0, 1),
        )
        origin = (
            "the last timed path in the recording, for as long as that path lasts"
            if self._log.reference.recorded
            else "the point that the controller steered for, the lead-in to the first waypoint "
            "included. That point waits for a boat that lags, so lateness shows under Time and "
            "faults and not as along-track error"
        )
        page.note(
            f"Errors are measured from {origin}. They are as the boat's own navigation saw them: "
            "its position error comes on top. Positive is to port, and ahead."
        )
        panels = (("cross-track (m)", {"": _column(error, 1)}), ("along-track (m)", {"": error}))
        page.picture(self._timeline.draw(*panels), "Cross-track and along-track error over time")
        if self._lines:
            self._line_table(page)

    def _line_table(self, page: Page) -> None:
        page.heading("Cross-track error by line")
        page.table(
            ("Line", "Start", "Length (m)", "Bearing (°)", "Speed (m/s)", *_SPREAD),
            (
                (
                    str(number),
                    self._at(line.start),
                    f"{line.length:.1f}",
                    f"{round(line.bearing) % 360:03d}",
                    f"{line.length / (line.end - line.start):.2f}",
                    *_metres(self._log.error, line.rows, 1),
                )
                for number, line in enumerate(self._lines[:_MAX_ROWS], 1)
            ),
        )
        page.note(
            f"A line is any straight stretch of the reference of {SHORTEST_LINE:g} m or more, so "
            f"the lead-in and the links between survey lines count too.{_cut(len(self._lines))}"
        )

    def _time(self, page: Page) -> None:
        totals: dict[str, float] = defaultdict(float)
        for episode in self._episodes:
            totals[episode.state] += episode.duration
        whole = sum(totals.values()) or 1.0
        by_length = sorted(totals.items(), key=lambda item: -item[1])[:_MAX_ROWS]
        page.table(
            ("State", "Time", "Share"),
            ((state, _clock(seconds), f"{seconds / whole:.1%}") for state, seconds in by_length),
        )
        late = health_series(self._log.health, "seconds_behind")
        if late.recorded:
            page.note(f"At most, the boat ran {late.values.max():.1f} s behind the reference.")
        events = [episode for episode in self._episodes if episode.level > 0]
        if not events:
            page.note("The controller reported no fault and no warning.")
            return
        shown = sorted(sorted(events, key=lambda event: -event.level)[:_MAX_ROWS])
        page.table(
            ("Start", "Lasted (s)", "Level", "As the controller reported it"),
            (
                (self._at(e.start), f"{e.duration:.1f}", _LEVELS.get(e.level, "fault"), e.reason)
                for e in shown
            ),
            words=(0, 2, 3),
        )
        if len(shown) < len(events):
            page.note(f"Faults take precedence in this list.{_cut(len(events))}")

    def _thrust(self, page: Page) -> None:
        log, driving = self._log, performance.driving_thrust(self._log)
        limits = health_series(log.health, "min_force_n", "max_force_n")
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
        page.note(
            "Commands, while the controller drove. Dashed lines are the thrusters' limits."
            if limits.recorded
            else "Saturation is not available: the recording does not have the thrusters' limits."
        )
        curves = {"left": log.thrust, "right": _column(log.thrust, 1)}
        levels = limits.values[-1].tolist() if limits.recorded else []
        page.picture(self._timeline.draw(("thrust (N)", curves), levels=levels), "Thrust over time")

    def _disturbance(self, page: Page) -> None:
        wrench = self._log.wrench
        force = planar(wrench.values)
        mean = complex(force.mean())
        bearing = round(math.degrees(math.atan2(mean.real, mean.imag))) % 360
        page.note(
            "What the controller learned that its model of the boat leaves out, such as wind and "
            f"waves. The mean force was {abs(mean):.1f} N towards {bearing:03d}°, and the largest "
            f"{np.abs(force).max():.1f} N."
        )
        forces = ("force (N)", {"east": wrench, "north": _column(wrench, 1)})
        moment = ("yaw moment (N m)", {"": _column(wrench, 2)})
        page.picture(self._timeline.draw(forces, moment), "The learned force and moment over time")

    def _solve_times(self, page: Page) -> None:
        health = [status for status in self._log.health if status.state in DRIVING]
        samples = health_series(health, "solve_time_ms")
        longest = health_series(self._log.health, "max_solve_time_ms")
        if not samples.recorded:
            page.note("Not available: the controller never drove.")
            return
        overruns = np.diff(health_series(self._log.health, "overruns").values[:, 0]).clip(0).sum()
        figures = [*np.percentile(samples.values, [50, 95])]
        figures.append(np.append(samples.values, longest.values).max())
        page.table(
            ("Median (ms)", "95% (ms)", "Worst (ms)", "Cycles that overran"),
            [(*(f"{figure:.2f}" for figure in figures), f"{overruns:.0f}")],
            words=(),
        )
        page.note("The median and 95% are of one cycle in each status; the worst is of all cycles.")
        curves = {"sampled cycle": samples, "longest since the last status": longest}
        page.picture(self._timeline.draw(("time (ms)", curves)), "Solve times over time")

    def _at(self, time: float) -> str:
        return _clock(time - self._zero)


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def _column(series: Series, column: int) -> Series:
    return Series(series.time, series.values[:, column : column + 1])


def _metres(error: Series, rows: slice | NDArray[np.bool_], column: int) -> list[str]:
    return [f"{size:.3f}" for size in Spread.of(error.values[rows, column])]


def _cut(rows: int) -> str:
    return f" Only {_MAX_ROWS} of {rows:,} are listed." if rows > _MAX_ROWS else ""
