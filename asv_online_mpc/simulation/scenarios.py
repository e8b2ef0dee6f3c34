"""Named situations: a path, a boat, and the conditions that it sails in."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from random import Random

from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings.schema import Value, updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.survey import LANE_LENGTH, survey

PAPER_PATTERNS, PAPER_WINDS = ("zigzag", "lawnmower"), (0.0, 1.0, 2.0, 3.0)
SURVEY = "survey"
_RUN_ON = 20.0  # s of reference beyond the run, or the boat would be braking as the run ends
_START_RADIUS = 1.0  # m


@dataclass(frozen=True)
class Scenario:
    """One row of a benchmark."""

    name: str
    pattern: str  # one of `reference.patterns`, or `SURVEY`
    changes: Mapping[str, Value] = field(default_factory=dict)  # to calm, ideal `Conditions`
    speed: float = 0.5  # m/s
    duration: float = 128.0  # s
    preset: str | None = None  # the boat, where the scenario needs a particular one
    timed: bool = True  # False where no boat could keep up, so that only the path counts
    random_flaws: bool = False  # each seed draws another boat, with every flaw at once

    def trajectory(self) -> Trajectory:
        """Return the reference."""
        if self.pattern == SURVEY:
            return survey(self.speed, self.duration + _RUN_ON)
        return pattern(self.pattern, self.speed, self.duration + _RUN_ON)

    def conditions(self, seed: int) -> Conditions:
        """Return the conditions. Unless they fix it, the start is drawn as in the paper."""
        random = Random(f"start {seed}")
        start = cmath.rect(_START_RADIUS * math.sqrt(random.random()), math.tau * random.random())
        drawn = {"seed": seed, "start.east": start.real, "start.north": start.imag}
        flaws = _drawn_flaws(Random(f"flaws {seed}")) if self.random_flaws else {}
        return updated(Conditions(), {**drawn, **self.changes, **flaws})


def paper_scenario(path: str, wind: float) -> Scenario:
    """Return a cell of the paper's tables: steady wind, an exact model and perfect odometry."""
    return Scenario(f"{path}-{wind:g}", path, {"wind.speed": wind})


# What is wrong with any real boat, on any real day.
_REALITY: dict[str, Value] = {
    "wind.speed": 3.0,
    "wind.gusts": 0.6,
    "current.speed": 0.15,
    "current.direction": 2.2,
    "mismatch.hull": 0.25,
    "mismatch.left_gain": 0.88,
    "mismatch.right_gain": 1.04,
    "mismatch.dead_band": 1.0,
    "mismatch.extra_lag": 0.05,
    "mismatch.extra_delay": 0.02,
    "sensor.rate": 10.0,
    "sensor.latency": 0.08,
    "sensor.position_noise": 0.02,
    "sensor.heading_noise": 0.01,
    "sensor.velocity_noise": 0.025,
    "sensor.rate_noise": 0.01,
}


# What is wrong with a boat that nobody has calibrated. The sizes are plausible, not measured.
_FLAWS: dict[str, Value] = {
    "wind.law": "hull",
    "mismatch.weight": 1.2,
    "mismatch.drag_center": -0.12,
    "mismatch.dead_band": 2.0,
    "mismatch.restart_time": 0.25,
    "mismatch.ramp_time": 0.25,
    "mismatch.fade": 0.12,
    "sensor.hidden_latency": 0.08,
    "sensor.yaw_bias": -0.14,
    "sensor.yaw_cosine": 0.05,
    "sensor.yaw_sine": -0.03,
    "sensor.antenna_x": -0.35,
    "sensor.antenna_y": 0.2,
    "sensor.surge_bias": 0.015,
    "sensor.sway_bias": -0.02,
    "sensor.velocity_lag": 0.25,
    "sensor.wander": 0.3,
    "sensor.resolution": 0.01,
}
# Water that runs north across the middle of a survey's lanes, and is slack at their ends.
_CHANNEL: dict[str, Value] = {
    "current.speed": 0.05,
    "current.direction": math.pi / 2,
    "current.channel_speed": 0.6,
    "current.channel_width": 1.5 * LANE_LENGTH,
    "current.channel_offset": -LANE_LENGTH / 2,
}
_FLAW_RANGES = {
    "wind.direction": (0.0, math.tau),
    "current.direction": (0.0, math.tau),
    "mismatch.weight": (0.6, 1.6),
    "mismatch.drag_center": (-0.2, 0.05),
    "mismatch.left_gain": (0.7, 1.1),
    "mismatch.right_gain": (0.7, 1.1),
    "mismatch.extra_lag": (0.0, 0.2),
    "mismatch.dead_band": (0.5, 2.5),
    "mismatch.restart_time": (0.0, 0.4),
    "mismatch.ramp_time": (0.0, 0.4),
    "mismatch.fade": (0.0, 0.2),
    "sensor.hidden_latency": (0.0, 0.15),
    "sensor.yaw_bias": (-0.25, 0.25),
    "sensor.yaw_cosine": (-0.07, 0.07),
    "sensor.yaw_sine": (-0.07, 0.07),
    "sensor.antenna_x": (-0.5, 0.5),
    "sensor.antenna_y": (-0.3, 0.3),
    "sensor.surge_bias": (-0.03, 0.03),
    "sensor.sway_bias": (-0.03, 0.03),
    "sensor.velocity_lag": (0.0, 0.4),
    "sensor.wander": (0.0, 0.5),
}


def _drawn_flaws(random: Random) -> dict[str, Value]:
    return {name: random.uniform(*limits) for name, limits in _FLAW_RANGES.items()}


def _field(name: str, path: str, speed: float, changes: Mapping[str, Value]) -> Scenario:
    return Scenario(name, path, {**_REALITY, **changes}, speed, duration=100.0)


def _waves(name: str, period: float, height: float, spectrum: str = "tones") -> Scenario:
    sea = {"waves.period": period, "waves.height": height}
    return _field(name, "zigzag", 0.8, {**sea, "waves.spectrum": spectrum})


def _survey(name: str, changes: Mapping[str, Value]) -> Scenario:
    """Return four lanes, of which the last two are scored."""
    return Scenario(name, SURVEY, {**_REALITY, **changes}, speed=1.0, duration=130.0)


FIELD = (
    _field("survey", "lawnmower", 0.8, {}),
    _field("river", "zigzag", 0.6, {"current.speed": 0.6, "current.direction": -1.9}),
    _waves("waves-2s", 2.0, 0.1),
    _waves("waves-4s", 4.0, 0.2),
    _waves("waves-7s", 7.0, 0.4),
    _waves("broadband", 4.0, 0.2, "broadband"),
    _field("fast", "zigzag", 2.0, {}),
    _field("far", "zigzag", 0.8, {"start.east": -9.0, "start.north": -12.0, "start.yaw": -2.2}),
    _field("hold", "line", 0.0, {}),
    replace(_field("outrun", "lawnmower", 3.5, {}), timed=False),
    replace(
        _field(
            "wamv",
            "lawnmower",
            1.5,
            {"wind.speed": 7.0, "wind.gusts": 1.5, "mismatch.dead_band": 10.0},
        ),
        preset="wamv",
    ),
    _survey("flawed", _FLAWS),
    replace(_survey("random", _FLAWS), random_flaws=True),
    _survey("weed", {"mismatch.left_weed": 0.5, "mismatch.weed_time": 80.0}),
    _survey("shear", _CHANNEL),
    _field("hold-flawed", "line", 0.0, _FLAWS),
)

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("calm", "lawnmower"),
        Scenario("wind", "lawnmower", {"wind.speed": 3.0, "wind.gusts": 0.5}),
        _survey("demo", {**_FLAWS, **_CHANNEL, "current.channel_speed": 0.4, "waves.height": 0.04}),
        *FIELD,
    )
}
