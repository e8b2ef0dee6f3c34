"""The simulated world. By default it is calm, and the boat is exactly what its settings say."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from asv_online_mpc.settings.schema import setting


def _fixed(default: float, description: str, unit: str, low: float, high: float) -> Any:
    return setting(default, description, unit, (low, high), live=False)


def _angle(default: float, description: str) -> Any:
    return _fixed(default, f"{description}, anticlockwise from east", "rad", -math.tau, math.tau)


@dataclass(frozen=True)
class Wind:
    """The wind and its load on the boat. The defaults are those of VRX's wind plugin."""

    speed: float = _fixed(0.0, "Mean wind speed", "m/s", 0.0, 25.0)
    direction: float = _angle(math.radians(240.0), "Where the wind blows to")
    gusts: float = _fixed(0.0, "Standard deviation of the wind speed", "m/s", 0.0, 10.0)
    gust_time: float = _fixed(2.0, "Correlation time of gusts", "s", 0.2, 60.0)
    force_coefficient: float = _fixed(0.5, "Force per airspeed squared", "N s^2/m^2", 0.0, 20.0)
    moment_coefficient: float = _fixed(0.33, "Yaw moment coefficient", "N s^2/m", 0.0, 20.0)
    law: str = setting(
        "vrx",
        "vrx uses the two coefficients; hull uses the two areas, and depends on the heading",
        choices=("vrx", "hull"),
        live=False,
    )
    frontal_area: float = _fixed(0.15, "Drag area in a head wind", "m^2", 0.0, 50.0)
    lateral_area: float = _fixed(0.36, "Drag area in a beam wind", "m^2", 0.0, 50.0)


@dataclass(frozen=True)
class Current:
    """A steady flow, with a channel in it where the water runs faster."""

    speed: float = _fixed(0.0, "Speed of the current", "m/s", 0.0, 5.0)
    direction: float = _angle(0.0, "Where the current flows to")
    channel_speed: float = _fixed(0.0, "Added to the speed in mid-channel", "m/s", -5.0, 5.0)
    channel_width: float = _fixed(30.0, "Width of the channel", "m", 2.0, 1e4)
    channel_offset: float = _fixed(
        0.0, "Mid-channel is this far left of the origin, looking downstream", "m", -1e4, 1e4
    )


@dataclass(frozen=True)
class Waves:
    """Linear deep-water waves."""

    height: float = _fixed(0.0, "Significant wave height", "m", 0.0, 2.0)
    period: float = _fixed(3.0, "Peak period, as seen drifting with the water", "s", 1.0, 20.0)
    direction: float = _angle(1.0, "Where the waves travel to")
    spectrum: str = setting(
        "tones", "Two tones, or a JONSWAP sea", choices=("tones", "broadband"), live=False
    )


@dataclass(frozen=True)
class Mismatch:
    """How the real boat differs from `vessel.*` and `thrusters.*`."""

    hull: float = _fixed(0.0, "Each coefficient is this share too high or too low", "", 0.0, 0.6)
    left_gain: float = _fixed(1.0, "Delivered over commanded thrust, left", "", 0.0, 2.0)
    right_gain: float = _fixed(1.0, "Delivered over commanded thrust, right", "", 0.0, 2.0)
    dead_band: float = _fixed(0.0, "Commands smaller than this give no thrust", "N", 0.0, 100.0)
    extra_lag: float = _fixed(0.0, "Added to the thrusters' time constant", "s", 0.0, 3.0)
    extra_delay: float = _fixed(0.0, "Added to the thrusters' delay", "s", 0.0, 1.0)
    weight: float = _fixed(1.0, "Real over stated mass; inertia and drag follow", "", 0.3, 3.0)
    drag_center: float = _fixed(0.0, "Sway drag acts this far ahead of the origin", "m", -3.0, 3.0)
    restart_time: float = _fixed(0.0, "No thrust after a start or a reversal", "s", 0.0, 3.0)
    ramp_time: float = _fixed(0.0, "Slew limit: from zero to full ahead", "s", 0.0, 10.0)
    fade: float = _fixed(0.0, "Share of thrust lost per unit of inflow", "s/m", 0.0, 1.0)
    weed_time: float = _fixed(0.0, "When weed fouls the propellers", "s", 0.0, 1e5)
    left_weed: float = _fixed(0.0, "Share of thrust lost to weed, left", "", 0.0, 1.0)
    right_weed: float = _fixed(0.0, "Share of thrust lost to weed, right", "", 0.0, 1.0)


@dataclass(frozen=True)
class Sensor:
    """The odometry. Each noise is the standard deviation of independent samples."""

    rate: float = _fixed(50.0, "Odometry samples per second", "Hz", 1.0, 200.0)
    latency: float = _fixed(0.0, "From a sample's stamp to its delivery", "s", 0.0, 2.0)
    position_noise: float = _fixed(0.0, "Noise on each axis of the position", "m", 0.0, 5.0)
    heading_noise: float = _fixed(0.0, "Noise on the heading", "rad", 0.0, 0.5)
    velocity_noise: float = _fixed(0.0, "Noise on each linear velocity", "m/s", 0.0, 1.0)
    rate_noise: float = _fixed(0.0, "Noise on each angular velocity", "rad/s", 0.0, 1.0)
    hidden_latency: float = _fixed(0.0, "From a measurement to its stamp", "s", 0.0, 2.0)
    yaw_bias: float = _fixed(0.0, "Compass error: added to the yaw", "rad", -1.5, 1.5)
    yaw_cosine: float = _fixed(0.0, "Compass error that goes with cos(yaw)", "rad", -0.5, 0.5)
    yaw_sine: float = _fixed(0.0, "Compass error that goes with sin(yaw)", "rad", -0.5, 0.5)
    antenna_x: float = _fixed(0.0, "Reported point, ahead of the origin", "m", -5.0, 5.0)
    antenna_y: float = _fixed(0.0, "Reported point, to port of the origin", "m", -5.0, 5.0)
    antenna_z: float = _fixed(0.0, "Reported point, above the origin", "m", -5.0, 10.0)
    surge_bias: float = _fixed(0.0, "Added to the forward velocity", "m/s", -1.0, 1.0)
    sway_bias: float = _fixed(0.0, "Added to the velocity to port", "m/s", -1.0, 1.0)
    velocity_lag: float = _fixed(0.0, "Time constant that smooths the velocity", "s", 0.0, 5.0)
    wander: float = _fixed(0.0, "Standard deviation of the GPS's slow error", "m", 0.0, 10.0)
    wander_time: float = _fixed(20.0, "Time constant of that error", "s", 1.0, 3600.0)
    velocity_drift: float = _fixed(0.0, "Spread of the velocity's slow error", "m/s", 0.0, 1.0)
    inertial_time: float = _fixed(
        0.0, "For which the compass's error turns a change of velocity", "s", 0.0, 30.0
    )
    resolution: float = _fixed(0.0, "Positions are rounded to multiples of this", "m", 0.0, 5.0)


@dataclass(frozen=True)
class Start:
    """Where the boat begins, at rest in the water."""

    east: float = _fixed(0.0, "Start, east of the origin", "m", -1e7, 1e7)
    north: float = _fixed(0.0, "Start, north of the origin", "m", -1e7, 1e7)
    yaw: float = _angle(0.0, "Heading at the start")


@dataclass(frozen=True)
class Conditions:
    """All that the controller is not told."""

    seed: int = _fixed(0, "Fixes the gusts, waves, hull mismatch and noise", "", 0, 2**31 - 1)
    wind: Wind = Wind()
    current: Current = Current()
    waves: Waves = Waves()
    mismatch: Mismatch = Mismatch()
    sensor: Sensor = Sensor()
    start: Start = Start()
