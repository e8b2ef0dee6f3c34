"""The page about a recorded run."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from asv_online_mpc.analysis import (
    charts,
    performance,
    report_learning,
    report_running,
    report_tracking,
)
from asv_online_mpc.analysis.coverage import add_coverage, coverage, survey_lines
from asv_online_mpc.analysis.excerpt import Excerpt, clock, date
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.analysis.performance import DRIVING, Spread
from asv_online_mpc.control.status import Mode
from asv_online_mpc.logs.log import Log
from asv_online_mpc.reference.route import Route
from asv_online_mpc.settings import Settings

# A heading, whether the log has what the section needs, what that is, and what writes it.
_Section = tuple[str, bool, str, Callable[[Page, Excerpt], None]]


class Report:
    """The figures and the page for a log, from `start` to `end` seconds into it."""

    def __init__(
        self,
        log: Log,
        start: float = 0.0,
        end: float = math.inf,
        settings: Settings | None = None,
        mission: Route | None = None,
        tolerance: float = 0.5,
    ) -> None:
        """Lines are the `mission`'s, or else those of the mission or the route in the log."""
        self._run, self._tolerance = Excerpt(log, start, end, settings or Settings()), tolerance
        points, speeds = log.waypoints if len(log.waypoints) else log.route, None
        if mission is not None:
            points = mission.fixed_points
            speeds = None if mission.speeds is None else mission.speeds[: len(points)]
        lines = survey_lines(points, speeds) if len(points) and self.log.motion.recorded else []
        self.coverage = coverage(self.log.motion, lines, tolerance) if lines else []

    @property
    def log(self) -> Log:
        """The part of the log that the page covers."""
        return self._run.log

    def circumstances(self) -> dict[str, str]:
        """Return when and where the run was, and what was sailed, as far as the log says."""
        log, facts = self.log, {}
        if began := date(self._run.zero):
            facts["Date"] = f"{began:%Y-%m-%d %H:%M:%S} UTC"
        if log.datum and log.motion.recorded:
            latitude, longitude = log.datum.to_degrees(*np.median(log.motion.values[:, :2], axis=0))
            facts["Place"] = (
                f"{abs(latitude):.5f}° {'N' if latitude >= 0 else 'S'}, "
                f"{abs(longitude):.5f}° {'E' if longitude >= 0 else 'W'}"
            )
        if log.mission:
            length = np.abs(np.diff(log.route)).sum()
            facts["Mission"] = log.mission + (f", {length:,.0f} m long" if length else "")
        return facts

    def headlines(self) -> dict[str, str]:
        """Return the main figures, by label."""
        run, log = self._run, self.log
        figures = {"Duration": clock(run.end - run.start)}
        if log.motion.recorded:
            figures["Distance"] = f"{performance.distance_sailed(log.motion):,.0f} m"
        if log.error.recorded:
            cross = Spread.of(log.error.values[:, 1])
            figures["Cross-track RMSE"] = f"{cross.rms:.3f} m"
            figures["Cross-track 95%"] = f"{cross.percentile_95:.3f} m"
            figures["Cross-track worst"] = f"{cross.worst:.3f} m"
        effort = run.effort(performance.driving_thrust(log))
        if not math.isnan(effort.mean):
            figures |= zip(
                report_running.EFFORT, report_running.effort_figures(effort), strict=True
            )
        if log.health:
            figures["Faults"] = str(sum(episode.level > 1 for episode in run.episodes))
        return figures

    def html(self, title: str | None = None) -> bytes:
        """Return the page."""
        page = Page(title or f"Run report: {self.log.path.resolve().name}")
        self._summary(page)
        for heading, recorded, needs, write in self._sections():
            page.heading(heading)
            if recorded:
                write(page, self._run)
            else:
                page.note(f"Not available: the recording has no {needs}.")
        return page.html()

    def _sections(self) -> list[_Section]:
        log, status = self.log, "status of the controller"
        track = ("Track", log.motion.recorded, "odometry", _track)
        errors, thrust = report_tracking.errors, report_running.thrust
        replayable = log.motion.recorded and log.thrust.recorded
        covered: _Section = (
            "Coverage of the lines",
            bool(self.coverage),
            "route with straight lines",
            lambda page, _: add_coverage(page, self.coverage, self._tolerance),
        )
        findings = ("Calibration", replayable, "odometry with thrust", report_learning.calibration)
        if log.autopilot:
            return [
                track,
                ("Tracking error", log.error.recorded, "leg of a mission sailed in AUTO", errors),
                covered,
                findings,
                ("Modes", bool(log.autopilot.modes), "modes", report_running.modes),
                ("Thrust", log.thrust.recorded, f"thrust: {log.autopilot.motors}", thrust),
            ]
        return [
            track,
            ("Tracking error", log.error.recorded, "tracking error or timed path", errors),
            covered,
            findings,
            ("Time and faults", bool(log.health), status, report_running.time_and_faults),
            ("Thrust and saturation", log.thrust.recorded, "thrust commands", thrust),
            (
                "Learned disturbance",
                log.wrench.recorded,
                "learned wrench",
                report_learning.disturbance,
            ),
            ("Solve times", bool(log.health), status, report_running.solve_times),
        ]

    def _summary(self, page: Page) -> None:
        run, log = self._run, self.log
        facts = [f"Recording {log.path.resolve().name}"]
        facts += [f"by {log.autopilot.firmware}"] if log.autopilot else []
        facts += [f"with positions from {log.source}"] if log.source else []
        page.note(f"{', '.join(facts)}. Times count from its beginning.")
        known = self.circumstances()
        page.bullets(
            f"{key}: {known.get(key, 'not recorded')}" for key in ("Date", "Place", "Mission")
        )
        page.tiles(self.headlines())
        if run.is_part:
            part = f"{run.at(run.start)} to {run.at(run.end)}"
            page.warning(
                f"This covers only {part} of a recording of {clock(run.recorded_seconds)}."
            )
        for warning in log.warnings:
            page.warning(f"{warning[0].upper()}{warning[1:]}.")
        stopped = sum(e.duration for e in run.episodes if e.state not in DRIVING)
        behind = sum(e.duration for e in run.episodes if e.state == Mode.BEHIND.value)
        if stopped >= 1.0 and not log.reference.recorded:
            page.warning(
                f"For {clock(stopped)} the controller was not driving, or did not report. "
                "The errors leave out the time when it was not driving."
            )
        if behind >= 1.0:
            page.warning(f"For {clock(behind)} the boat was behind the reference's timing.")


def _track(page: Page, run: Excerpt) -> None:
    page.picture(charts.track(run.log, run.lines), "The boat's track and the reference")
