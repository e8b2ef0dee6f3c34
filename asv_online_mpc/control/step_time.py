"""Whether this computer is quick enough for the control step."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.compiled import NOT_COMPILED
from asv_online_mpc.core.state import State
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

_CYCLES, _WARMING = 50, 10
_SHARE = 0.5  # of a cycle that the mean step may take: the slowest take twice that


class StepTime(NamedTuple):
    """Processor time, so that other programs do not count."""

    mean: float  # s
    period: float  # s

    @property
    def text(self) -> str:
        """The figures in words."""
        return f"the step takes {1e3 * self.mean:.1f} ms of a cycle's {1e3 * self.period:.0f}"

    @property
    def problem(self) -> str:
        """Why it does not fit, and the remedy; empty if it does."""
        if self.mean <= _SHARE * self.period:
            return ""
        remedy = NOT_COMPILED or "lower controller.rate, or raise the computer's power mode"
        return f"{self.text}, and may take half; {remedy}"


def time_the_step(settings: Settings) -> StepTime:
    """Run a scratch controller on a boat that weaves along a line, with a sample in each cycle."""
    controller, period, spent = Controller(settings), 1.0 / settings.controller.rate, []
    controller.set_reference(Trajectory.from_samples([0.0, 100.0], [0.0, 100.0], [0.0, 0.0]))
    for now in (period * np.arange(_CYCLES)).tolist():
        yaw, rate = 0.02 * math.cos(now), -0.02 * math.sin(now)
        pose = [now, 0.02 * math.sin(now), 0.0], [0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)]
        state, began = State(now, *pose, [1.0, 0.0, 0.0], [0.0, 0.0, rate]), time.thread_time()
        controller.step(now, state)
        spent.append(time.thread_time() - began)
    return StepTime(float(np.mean(spent[_WARMING:])), period)
