"""Every parameter, declared once. ROS declarations, validation and the docs derive from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.baselines import PidSettings
from asv_online_mpc.settings.calibration import Calibration
from asv_online_mpc.settings.control import (
    Estimation,
    GuidanceSettings,
    Loop,
    MpcSettings,
    Safety,
    Weights,
)
from asv_online_mpc.settings.files import find_config, read_parameters
from asv_online_mpc.settings.node import NodeSettings
from asv_online_mpc.settings.route import Reference
from asv_online_mpc.settings.schema import setting, updated
from asv_online_mpc.settings.vessel import Thrusters, TrackedPoint, Vessel

FORMAT_VERSION = 1
_LONGEST_STEP = 1.2  # s; a boat turns too far in a longer one for a linear model
_LONGEST_HORIZON = 60.0  # s; further ahead a linearisation predicts nothing


@dataclass(frozen=True)
class Settings(NodeSettings):
    """The parameters of a `Controller`, and of the node around it."""

    format_version: int = setting(
        FORMAT_VERSION,
        "Version of the parameter file's format",
        "",
        (1, FORMAT_VERSION),
        live=False,
    )
    effort: float = setting(
        0.5,
        "Accuracy against battery: 0 spares the motors, 1 holds the line hardest",
        "",
        (0.0, 1.0),
    )
    controller: Loop = Loop()
    tracked_point: TrackedPoint = TrackedPoint()
    weights: Weights = Weights()
    mpc: MpcSettings = MpcSettings()
    estimator: Estimation = Estimation()
    guidance: GuidanceSettings = GuidanceSettings()
    reference: Reference = Reference()
    safety: Safety = Safety()
    thrusters: Thrusters = Thrusters()
    vessel: Vessel = Vessel()
    calibration: Calibration = Calibration()
    pid: PidSettings = PidSettings()

    @property
    def step_durations(self) -> list[float]:
        """The length of each step of the horizon, in seconds."""
        return step_durations(self.mpc.steps, self.mpc.step_growth, self.controller.rate)

    def __post_init__(self) -> None:
        horizon = sum(self.step_durations)
        if horizon > _LONGEST_HORIZON:
            raise InputError(
                f"mpc.steps and mpc.step_growth make a horizon of {horizon:.3g} s, but it must be "
                f"at most {_LONGEST_HORIZON:g} s: lower either"
            )


def step_durations(steps: int, growth: float, rate: float) -> list[float]:
    """Return steps that start at one cycle and grow, up to the longest that is of use."""
    return [min(growth**k / rate, _LONGEST_STEP) for k in range(steps)]


def load_settings(
    config: Path | str = "blueboat", overrides: Mapping[str, object] | None = None
) -> Settings:
    """Return the defaults, changed by a preset or parameter file and then by `overrides`."""
    if not isinstance(overrides, Mapping | None):
        raise InputError(f"overrides must map names to values, not be a {type(overrides).__name__}")
    defaults = Settings()
    return updated(
        defaults, {**read_parameters(find_config(config), defaults), **(overrides or {})}
    )
