"""The planar model, integrated over many windows and many trial values at once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from asv_online_mpc.analysis.windows import (
    HISTORY_STEPS,
    STEP,
    STEPS,
    STEPS_PER_SAMPLE,
    Windows,
)
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.logs.log import Log, Series, planar
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

# What is fitted: each parameter by the total that the data can see, as `PlanarModel` orders them.
PARAMETERS = (
    "vessel.added_mass.surge",
    "vessel.added_mass.sway",
    "vessel.added_mass.yaw",
    "vessel.linear_damping.surge",
    "vessel.linear_damping.sway",
    "vessel.linear_damping.yaw",
    "vessel.quadratic_damping.surge",
    "vessel.quadratic_damping.sway",
    "vessel.quadratic_damping.yaw",
    "vessel.speed_damping.yaw",
    "thrusters.time_constant",
    "thrusters.delay",
)
# What a spell of a log brings with it, and would otherwise be taken for the hull's doing: each
# with how far from zero it may be expected to lie.
CIRCUMSTANCES = {
    "current_east": 0.5,  # m/s
    "current_north": 0.5,
    "wind_east": 3.0,  # m/s
    "wind_north": 3.0,
    "compass_error": 0.1,  # rad; it makes a boat under way seem to slide sideways
    "imbalance": 0.1,  # the right thruster gives this share more than commanded, the left less
    "windage": 0.7,  # the logarithm of the air's drag over that of a typical boat of this mass
    "wind_lever": 0.3,  # where the side force acts, in radii of gyration ahead of the origin
    "wind_slew": 1.0,  # how far that moves forward in a head wind, and aft in a following one
    "vrx_moment": 1.0,  # VRX's wind, unlike real air, turns a boat whatever its heading
    "antenna_ahead": 0.3,  # m from the hull's centre to the point that the odometry reports
    "antenna_to_port": 0.3,
}
_TYPICAL_WINDAGE = 0.04  # N s^2/m^2 per kg^(2/3): 0.5 for a BlueBoat
_HULL = 10  # how many of PARAMETERS are `PlanarModel`'s leading fields
_RUNAWAY = 50.0  # m/s or rad/s; a trial that diverges stays finite, and so is merely bad


def parameter_values(settings: Settings) -> Array:
    """Return the value of each of `PARAMETERS`, with the rigid mass and inertia included."""
    model, thrusters = PlanarModel.of(settings.vessel, settings.thrusters), settings.thrusters
    return np.array([*model[:_HULL], thrusters.time_constant, thrusters.delay])


def predict(
    model: PlanarModel, windows: Windows, parameters: Array, circumstances: Array, first: Array
) -> Array:
    """Return the twist that each window's odometry would show, by trial, window and sample.

    `parameters` has a row a trial. `circumstances` and `first`, the twist over ground at the
    start, have a row a trial and window. `model` gives the geometry.
    """
    coefficients = dict(zip(model._fields[:_HULL], parameters.T[..., None], strict=False))
    boat: Any = model._replace(**coefficients)  # its formulas serve arrays as they do floats
    current, wind = planar(circumstances), planar(circumstances[..., 2:])
    compass, imbalance, windage, lever, slew, vrx_moment = np.moveaxis(
        circumstances[..., 4:10], -1, 0
    )
    antenna = planar(circumstances[..., 10:])
    windage = _TYPICAL_WINDAGE * model.surge_mass ** (2 / 3) * np.exp(windage.clip(max=10.0))
    lags = [tuple(row) for row in parameters[:, _HULL:]]
    commands = np.moveaxis(windows.commands, -1, 0)
    responses = {lag: commands @ _thruster_response(*lag) for lag in set(lags)}
    left, right = np.transpose([responses[lag] for lag in lags], (1, 3, 0, 2))
    push, twirl = boat.thrust_wrench(left * (1.0 - imbalance), right * (1.0 + imbalance))

    def air_load(airflow: ComplexArray) -> Array:
        speed, ahead, aside = np.abs(airflow), airflow.real, airflow.imag
        moment = model.gyration_radius * (lever * speed - slew * ahead) * aside
        return np.array([speed * ahead, speed * aside, moment])

    def rates(twist: Array, to_body: ComplexArray, step: int) -> Array:
        # The drag of still air is always there, so it stays part of the hull's damping.
        headwind = -(twist[0] + 1j * twist[1] + current * to_body)
        airflow = headwind + wind * to_body
        weather = air_load(airflow) - air_load(headwind)
        weather[2] += model.gyration_radius * vrx_moment * ((airflow / to_body) ** 2).imag
        x, y, n = windage * weather + boat.hull_wrench(*twist)
        return np.array(boat.accelerate(x + push[step], y, n + twirl[step]))

    to_odometry = np.exp(-1j * compass)
    to_body = np.exp(-1j * windows.yaw) / to_odometry
    velocity = (first[..., 0] + 1j * first[..., 1]) / to_odometry - current * to_body
    velocity -= 1j * first[..., 2] * antenna
    twist = np.array([velocity.real, velocity.imag, first[..., 2]])
    samples = [first]
    for step in range(STEPS):  # the midpoint rule
        middle = (twist + 0.5 * STEP * rates(twist, to_body, step)).clip(-_RUNAWAY, _RUNAWAY)
        half_turn = np.exp(-0.5j * STEP * middle[2])
        to_body = to_body * half_turn
        twist = (twist + STEP * rates(middle, to_body, step)).clip(-_RUNAWAY, _RUNAWAY)
        to_body = to_body * half_turn
        if (step + 1) % STEPS_PER_SAMPLE == 0:
            velocity = twist[0] + 1j * (twist[1] + twist[2] * antenna) + current * to_body
            velocity *= to_odometry
            samples.append(np.stack([velocity.real, velocity.imag, twist[2]], axis=-1))
    return np.stack(samples, axis=-2)


def with_modelled_sway(log: Log, model: PlanarModel) -> Log:
    """Return the log with the sway that its surge and yaw rate would cause, in place of its own."""
    time, values = log.motion.time, log.motion.values.copy()
    pushes = (-model.surge_mass * values[:, 3] * values[:, 5]).tolist()
    sway, steps = 0.0, np.diff(time, prepend=time[:1]).tolist()
    for k, (step, push) in enumerate(zip(steps, pushes, strict=True)):
        damping = model.sway_linear + model.sway_quadratic * abs(sway)
        sway = (model.sway_mass * sway + step * push) / (model.sway_mass + step * damping)
        values[k, 4] = sway  # an implicit step, which is stable across a gap too
    return replace(log, motion=Series(time, values))


def _thruster_response(time_constant: float, delay: float) -> Array:
    """Return the mean force over each step of a window, per newton commanded over each step.

    A command held for a step is the difference of two steps, and a mean is the difference of two
    integrals: hence two differences of the ramp response. It is smooth in the lag and the delay.
    """
    elapsed = STEP * (np.arange(STEPS + 1) - np.arange(-HISTORY_STEPS, STEPS + 1)[:, None])
    elapsed = np.maximum(elapsed - delay, 0.0)
    ramp = elapsed + time_constant * np.expm1(-elapsed / max(time_constant, 1e-9))
    after_step = np.diff(ramp, axis=1) / STEP
    after_step[0] = 1.0  # the earliest command counts as having always held
    return -np.diff(after_step, axis=0)
