"""Simulated runs to extract features from, logged as a recorded run would be."""

from __future__ import annotations

import math
from pathlib import Path
from random import Random

import numpy as np

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.odometry import OdometryMonitor
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.logs.log import Log, Series, planar
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import Value, updated
from asv_online_mpc.simulation.run import sail
from asv_online_mpc.simulation.scenarios import PAPER_PATTERNS, Scenario
from asv_online_mpc.simulation.simulator import Simulator


class _Recorder(Controller):
    """Keeps what a bag would: rows that begin with their time."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._monitor = OdometryMonitor(settings)
        self.measurements: list[list[float]] = []
        self.thrusts: list[list[float]] = []
        self.errors: list[list[float]] = []

    def step(self, now: float, state: State | None) -> Thrust:
        thrust = super().step(now, state)
        measurement = self._monitor.admit(now, state, self.settings.safety.odometry_timeout)
        if measurement is not None:
            self.measurements.append([measurement.time, *measurement.values])
        if self.status.error is not None:
            self.errors.append([now, *self.status.error])
        self.thrusts.append([now, *thrust])
        return thrust


def simulated_log(settings: Settings, seed: int, duration: float) -> Log:
    """Sail one of the paper's paths in weather drawn from `seed`, in a boat unlike its model.

    There are no waves: a period learned from one sea would be of no use in the next.
    """
    random = Random(f"features {seed}")
    wind = random.uniform(1.0, 4.0)
    changes: dict[str, Value] = {
        "wind.speed": wind,
        "wind.direction": random.uniform(0.0, math.tau),
        "wind.gusts": random.uniform(0.0, 0.2 * wind),
        "current.speed": random.uniform(0.0, 0.1),
        "current.direction": random.uniform(0.0, math.tau),
        "mismatch.hull": random.uniform(0.0, 0.2),
        "mismatch.left_gain": random.uniform(0.9, 1.1),
        "mismatch.right_gain": random.uniform(0.9, 1.1),
    }
    path = PAPER_PATTERNS[seed % len(PAPER_PATTERNS)]
    scenario = Scenario(f"simulated run {seed}", path, changes, random.uniform(0.4, 0.8), duration)
    # The constant observer keeps the boat on its path, and owes nothing to earlier features.
    recorder = _Recorder(updated(settings, {"estimator.type": "constant"}))
    sail(recorder, Simulator(settings, scenario.conditions(seed)), scenario.trajectory(), duration)

    motion = _series(recorder.measurements, 6)
    slides = planar(motion.values[:, 3:]) * np.exp(-1j * motion.values[:, 2])
    motion.values[:, 3], motion.values[:, 4] = slides.real, slides.imag
    return Log(
        Path(scenario.name), motion, _series(recorder.thrusts, 2), _series(recorder.errors, 3)
    )


def _series(rows: list[list[float]], columns: int) -> Series:
    table = np.reshape(rows, (-1, 1 + columns))
    return Series(table[:, 0], table[:, 1:])
