"""The balance in which a boat with no sway thruster follows its targets."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Boat, Forecast
from asv_online_mpc.model.planar import hull_wrench, thrusts_for
from asv_online_mpc.reference.schedule import guidance_envelope
from asv_online_mpc.settings import Settings

STEERAGE_SPEED = 0.25  # m/s, below which turning the bow does little to move the boat sideways
CALM_SPEED = 0.07  # m/s of flow that has as much say in the heading as the course has
_CLOSING_TIME = 4.0  # s in which the bow is aimed to close a present error
_LEAST_SWAY_RATE = 0.1  # 1/s, for a model with no sway damping
_ASTERN_SHARE = 0.4  # of the top speed astern: the fastest flow that the stern may face
_TRAILING = 0.4  # s by which the tracked point may trail the hull before the boat turns about
_SLACK_WATER = 0.12  # m/s of flow, below which its direction is too fickle to turn about for
_SIGNIFICANT = 1.2  # deviations of the current at which half of a flow is believed
_ABOUT_TURN = 0.8 * math.pi  # a turn of more could as well go the other way round
_HYSTERESIS = 0.2  # cosine by which the other balance must be nearer to the course


class Limits(NamedTuple):
    """What the thrusters allow of a balance."""

    min_force: float
    max_force: float
    astern_speed: float  # m/s

    @classmethod
    def of(cls, settings: Settings) -> Limits:
        """Take drag to grow with the square of the speed."""
        low, high = float(settings.thrusters.min_force), float(settings.thrusters.max_force)
        top_speed = guidance_envelope(settings).top_speed
        return cls(low, high, _ASTERN_SHARE * top_speed * math.sqrt(-low / high))


class Trim(NamedTuple):
    """The motion that the cost is centred on, at each knot and through the water."""

    velocities: ComplexArray  # of the tracked point
    headings: Array  # rad, unwrapped from the boat's yaw on
    speeds: Array  # m/s through calm water that would steer as well; negative astern
    twists: Array  # of the hull's centre
    thrusts: Array  # that would keep those twists up


@kernel
def _draw(flow: float, lead: float, astern_speed: float) -> float:
    """Return how strongly each m/s of a flow draws the bow; if negative, it draws the stern.

    Thrust astern is weak, so a strong flow draws the bow. A tracked point that trails the hull
    swings the wrong way at the start of each correction: a zero in the right half plane, which no
    tuning can undo. So a point that lies `lead` ahead of the centre of drag is put upstream.
    """
    weak_astern = flow / max(astern_speed, CALM_SPEED) ** 2
    return weak_astern + lead / (_TRAILING * (flow**2 + _SLACK_WATER**2))


@kernel
def _credence(flow: float, deviation: float) -> float:
    """Return the share of a flow to believe, before the heading asked for is given up for it.

    A boat at rest cannot tell a calm from a current along its hull that a wind cancels. Lying along
    such a flow would keep the belief for ever, while turning to the heading puts it to the test.
    """
    return 1.0 if not deviation else flow**4 / (flow**4 + (_SIGNIFICANT * deviation) ** 4)


@kernel
def trim_for(
    boat: Boat,
    targets: Targets,
    forecast: Forecast,
    knots: Array,
    headings: Array,
    limits: Limits,
) -> Trim:
    """Lay the hull along the flow that it must stem, given the plan's `headings`.

    That flow is the target's velocity through the water, less the wind's push over the sway drag.
    Bow or stern to it, the hull is in balance, and it takes the one nearer to the course. A cost on
    the course itself, as in (17), would fight this crab angle and buy a standing error.
    """
    model, count = boat.model, len(headings)
    drag = model.sway_linear + model.sway_quadratic * min(abs(boat.motion.sway), STEERAGE_SPEED)
    drag = max(drag, _LEAST_SWAY_RATE * model.sway_mass)
    # A hull turns too slowly to face each gust, so this is the push at the horizon's end.
    leeway = complex(forecast.lasting[-1, 0], forecast.lasting[-1, 1]) / drag
    velocities = targets.velocities - forecast.currents
    aims, speeds = np.empty(count), np.empty(count)
    twists, thrusts = np.empty((count, 3)), np.empty((count, 2))
    nearest, lead = 0j, (boat.arm.real + model.drag_center) * targets.any_heading
    for k in range(count):
        bow, course = cmath.rect(1.0, headings[k]), cmath.rect(1.0, targets.courses[k])
        over_ground = targets.velocities[k]
        r = (targets.accelerations[k] * over_ground.conjugate()).imag
        twists[k, 2] = r = r / (over_ground.real**2 + over_ground.imag**2 + CALM_SPEED**2)
        steady = velocities[k] - 1j * r * boat.arm * bow - leeway
        if over_ground == 0j and not targets.any_heading:
            steady *= _credence(abs(steady), forecast.current_deviation)
        flow = steady + targets.positions[0] * (math.exp(-knots[k] / _CLOSING_TIME) / _CLOSING_TIME)
        # Squaring makes opposite directions alike, so this is a mean of two axes.
        aim, speed = cmath.sqrt(flow**2 + (CALM_SPEED * course) ** 2), abs(flow)
        progress = (over_ground * course.conjugate()).real
        under_way = progress > CALM_SPEED
        if not math.isnan(targets.bows[k]):  # as when it crosses down a current, facing up it
            nearest = cmath.rect(1.0, targets.bows[k])
        elif k == 0 or under_way or targets.courses[k] != targets.courses[k - 1]:
            # A boat that the current carries along its course has no need to face that way.
            own = (flow * course.conjugate()).real / progress if under_way else 1.0
            nearest = (min(max(own, 0.0), 1.0) * course + _HYSTERESIS * bow) / (1.0 + _HYSTERESIS)
        # Otherwise it stays as it is. A turn that is always planned for later is never made.
        # Were an error to draw the bow as the steady flow does, the boat would circle its station.
        nearest += steady * _draw(abs(steady), lead, limits.astern_speed)
        aim = aim if (aim.conjugate() * nearest).real >= 0.0 else -aim
        speeds[k] = math.copysign(speed, (aim.conjugate() * flow).real)
        # Each follows on from the last. Were each the nearest to the plan, a plan that turns the
        # wrong way would be pulled both ways at once. Only an about-turn goes as the plan does.
        turn = cmath.phase(aim * cmath.rect(1.0, -aims[k - 1])) if k else math.pi
        if abs(turn) < _ABOUT_TURN:
            aims[k] = aims[k - 1] + turn
        else:
            aims[k] = headings[k] + cmath.phase(aim * bow.conjugate())

        nearest = cmath.rect(1.0, aims[k])
        to_body = nearest.conjugate()
        slide = velocities[k] * to_body - 1j * r * boat.arm
        twists[k, 0], twists[k, 1] = slide.real, slide.imag
        force, _, moment = hull_wrench(model, slide.real, slide.imag, r)
        force += (complex(forecast.lasting[k, 0], forecast.lasting[k, 1]) * to_body).real
        force -= model.surge_mass * ((targets.accelerations[k] * to_body).real + r * slide.imag)
        for i, thrust in enumerate(thrusts_for(model, -force, -moment - forecast.lasting[k, 2])):
            thrusts[k, i] = min(max(thrust, limits.min_force), limits.max_force)
    return Trim(velocities, aims, speeds, twists, thrusts)
