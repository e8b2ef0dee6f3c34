"""The part of a log that a report is about, with what its sections share."""

from __future__ import annotations

from datetime import datetime, timezone

from asv_online_mpc.analysis import charts, performance
from asv_online_mpc.analysis.performance import Effort
from asv_online_mpc.analysis.replay import IDLE_SHARE
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import Log, Series
from asv_online_mpc.settings import Settings

MAX_ROWS = 300  # of a table of lines or of events
_CALENDAR = (1e9, 4e9)  # s; other times are those of a simulation, or of a clock never set


class Excerpt:
    """A log from `start` to `end` seconds into it, of the boat that `settings` describe."""

    def __init__(self, log: Log, start: float, end: float, settings: Settings) -> None:
        self.zero, last = performance.span(log)
        if self.zero > last:
            raise InputError(f"{log.path}: has no odometry, thrust or tracking error")
        self.settings, self.recorded_seconds = settings, last - self.zero
        self.log = log = performance.with_errors(
            performance.cropped(log, self.zero + start, self.zero + end)
        )
        self.start, self.end = performance.span(log)
        if self.start > self.end:
            lasts = f"it lasts {self.recorded_seconds:.0f} s"
            raise InputError(f"{log.path}: has nothing from {start:g} s to {end:g} s; {lasts}")
        self.is_part = start > 0.0 or end < self.recorded_seconds
        self.lines = performance.straight_lines(log)
        self.episodes = performance.episodes(log.health, self.start, self.end)
        self.timeline = charts.Timeline(self.zero, self.start, self.end, self.episodes)
        self.force_limits = performance.health_series(log.health, "min_force_n", "max_force_n")

    def at(self, time: float) -> str:
        """Return a time of the log as the page gives it."""
        return clock(time - self.zero)

    def effort(self, thrust: Series) -> Effort:
        """Return the effort of some of the log's commands."""
        limits = self.force_limits
        full = limits.values[-1, 1] if limits.recorded else self.settings.thrusters.max_force
        return Effort.of(thrust, IDLE_SHARE * full)


def date(time: float) -> datetime | None:
    """Return a log's time in UTC, if its clock had the date."""
    known = _CALENDAR[0] < time < _CALENDAR[1]
    return datetime.fromtimestamp(time, timezone.utc) if known else None


def clock(seconds: float) -> str:
    """Return a duration as H:MM:SS."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def cut_notice(rows: int) -> str:
    """Return the sentence that follows a table which has more rows than it shows."""
    return f" Only {MAX_ROWS} of {rows:,} are listed." if rows > MAX_ROWS else ""
