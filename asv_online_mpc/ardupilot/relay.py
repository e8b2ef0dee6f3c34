"""Tells the ground station what is going on aboard, without flooding it."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.script import START_PARAMETER, Script
from asv_online_mpc.ardupilot.stored_plan import StoredPlan
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.supervision.diagnosis import gist

OK, WARNING, ERROR = range(3)  # levels, as in diagnostic_msgs
_SEVERITIES = (mavlink.MAV_SEVERITY_INFO, mavlink.MAV_SEVERITY_WARNING, mavlink.MAV_SEVERITY_ERROR)
_TEXT_PERIOD = 2.0  # s between any two messages
_REPEAT_PERIOD = 15.0  # s before the same thing is said again, as when a state comes and goes
_VALUE_PERIOD = 1.0  # s
_LONGEST = 199  # characters: four packets
_VALUES = {"MPC_WP": "waypoint", "MPC_XTRACK": "cross_track_m", "MPC_LEFT_S": "time_left_s"}
_HOW_TO_ENABLE = re.compile("call ~/enable to drive|disabled until ~/enable is called")


class _Text(NamedTuple):
    level: int
    text: str
    gist: str  # what must differ for it to be news


class StatusRelay:
    """Each subject has one current text, which is sent when it is news. The gravest goes first."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._current: dict[str, _Text] = {}
        self._told: dict[str, str] = {}  # the gist last sent on each subject
        self._told_at: dict[str, float] = {}  # by gist without its numbers
        self._values: Mapping[str, float] = {}
        self._texted = self._valued = -math.inf

    def say(self, subject: str, level: int, text: str, numbers_matter: bool = False) -> None:
        """Set a subject's text, or clear it with an empty one."""
        if text:
            essence = text if numbers_matter else gist(text)
            self._current[subject] = _Text(min(level, ERROR), text, essence)
        else:
            self._current.pop(subject, None)
            self._told.pop(subject, None)

    def take_diagnostics(
        self, level: int, message: str, keys: Mapping[str, str], guided: bool = False
    ) -> None:
        """Take the controller's status, with the keys that it has on /diagnostics."""
        if guided:
            message = _HOW_TO_ENABLE.sub(f"set {START_PARAMETER} to 1 to drive", message)
        self.say("controller", level, message)
        for name, text in keys.items():
            if name in ("refusal", "resume") or name.startswith("finding"):
                self.say(name, WARNING, text)
        numbers = {name: _number(keys.get(key, "")) for name, key in _VALUES.items()}
        self._values = {name: value for name, value in numbers.items() if math.isfinite(value)}
        progress = ""
        if self._values.keys() >= {"MPC_WP", "MPC_XTRACK"}:
            progress = f"waypoint {keys['waypoint']} of {keys.get('last_waypoint', '?')}"
        self.say("progress", OK, progress, numbers_matter=True)

    def take_plan(self, plan: StoredPlan) -> None:
        """Say what a newly downloaded mission comes to, and what in it will be skipped."""
        for subject in ("mission", "notices"):
            self.say(subject, OK, "")
        try:
            mission = plan.to_mission()
        except InputError as error:
            self.say("mission", WARNING, str(error))
            return
        fence = "a fence" if mission.zones else "no fence"
        self.say("mission", OK, f"mission read: {len(mission.coordinates)} waypoints, {fence}")
        self.say("notices", WARNING, "; ".join(mission.notices))

    def update(self, now: float) -> None:
        """Send what is due."""
        if self._values and now - self._valued >= _VALUE_PERIOD:
            for name, value in self._values.items():
                self._script.send_value(now, name, value)
            self._values, self._valued = {}, now
        if now - self._texted < _TEXT_PERIOD:
            return
        self._told_at = {k: at for k, at in self._told_at.items() if now - at < _REPEAT_PERIOD}
        news = [
            (subject, said)
            for subject, said in self._current.items()
            if said.gist != self._told.get(subject) and gist(said.text) not in self._told_at
        ]
        if news:
            subject, (level, text, essence) = max(news, key=lambda item: item[1].level)
            self._script.send_text(_SEVERITIES[level], _ascii(f"MPC: {text}")[:_LONGEST])
            self._told[subject] = essence
            self._texted = self._told_at[gist(text)] = now


def current_waypoint(keys: Mapping[str, str]) -> int:
    """Return the item that the controller's diagnostics make the current one; 0 for none."""
    waypoint = keys.get("waypoint", "")
    if keys.get("state") == "holding" and waypoint == keys.get("last_waypoint"):
        return 1 if waypoint else 0  # the autopilot too goes back to the first when it has finished
    return int(waypoint) if re.fullmatch("[0-9]{1,5}", waypoint) else 0


def _number(text: str) -> float:
    try:
        return float(text) if abs(float(text)) < 1e30 else math.nan  # it must fit 32 bits
    except ValueError:
        return math.nan


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("°", " deg"))
    return plain.encode("ascii", "ignore").decode()
