"""The simulated hull: Kirchhoff's equations in six degrees of freedom, with hydrostatics.

It shares no code with `model/`, so that an error there shows up as bad tracking.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.settings.simulator import Wind
from asv_online_mpc.settings.vessel import Vessel

GRAVITY = 9.81  # m/s^2
_WATER_DENSITY, _AIR_DENSITY = 1000.0, 1.225  # kg/m^3
_DRAUGHT = 0.35  # of the cube root of the displaced volume: 0.11 m for a BlueBoat
_WINDWARD = 0.4  # radii of gyration that the wind's centre of pressure moves towards the wind
_AXES = ("roll", "pitch", "yaw", "surge", "sway", "heave")

# A hull's state: position, quaternion (x, y, z, w), and the twist [omega, v] through the water.
POSITION, ORIENTATION, TWIST = slice(0, 3), slice(3, 7), slice(7, 13)


class Surroundings(NamedTuple):
    """The air and the water at the boat, in world axes."""

    wind: complex = 0j  # m/s
    flow: complex = 0j  # m/s: the current and the waves' orbital velocity
    rise: float = 0.0  # m/s: its upward part
    level: float = 0.0  # m
    slope: complex = 0j  # gradient of the surface
    twisting: float = 0.0  # rad/s^2 that waves give a hull by pushing its ends unequally
    downstream: complex = 1 + 0j  # the current's direction
    shear: float = 0.0  # 1/s: how much faster the current runs for each metre to its left


class Hull(NamedTuple):
    """A floating body. Displacing its own mass, it goes wherever the water around it goes.

    So current and waves enter through the twist being relative to the water, and through the
    surface that the hull is restored to.
    """

    mass: float  # kg, without the added mass
    mass_matrix: Array  # with it, in the order of the twist
    inverse_mass: Array
    damping: Array  # two rows, linear and quadratic, in the order of the twist
    yaw_by_speed: float  # N s^2
    drag_center: float  # m ahead of the origin
    stiffness: tuple[float, float, float]  # roll, pitch, heave
    world_windage: tuple[float, float]  # VRX's coefficients of force and moment
    body_windage: tuple[float, float, float]  # surge, sway and yaw, per airspeed squared


def build_hull(vessel: Vessel, wind: Wind | None = None, drag_center: float = 0.0) -> Hull:
    """Return the hull of `vessel`. Without `wind` it feels no air at all."""
    mass, inertia, center = float(vessel.mass), vessel.inertia, vessel.center_of_gravity
    added, linear, quadratic = (
        [float(getattr(group, axis)) for axis in _AXES]
        for group in (vessel.added_mass, vessel.linear_damping, vessel.quadratic_damping)
    )
    # The velocity of the centre of gravity is v + omega x center.
    carried = np.hstack([np.cross(np.eye(3), (center.x, center.y, center.z)).T, np.eye(3)])
    spinning = np.diag([inertia.roll, inertia.pitch, inertia.yaw, 0.0, 0.0, 0.0])
    mass_matrix = mass * carried.T @ carried + spinning + np.diag(added)

    # The settings hold no hull shape. Take a wall-sided hull, trimmed level, whose waterplane
    # is spread as its mass is: then any mass and inertia float upright.
    per_mass = GRAVITY / (_DRAUGHT * (mass / _WATER_DENSITY) ** (1 / 3))

    world_windage, body_windage = (0.0, 0.0), (0.0, 0.0, 0.0)
    if wind is not None and wind.law == "vrx":
        world_windage = (float(wind.force_coefficient), float(wind.moment_coefficient))
    elif wind is not None:
        ahead, abeam = _AIR_DENSITY / 2 * wind.frontal_area, _AIR_DENSITY / 2 * wind.lateral_area
        body_windage = (ahead, abeam, abeam * _WINDWARD * math.sqrt(inertia.yaw / mass))
    return Hull(
        mass,
        mass_matrix,
        np.linalg.inv(mass_matrix).astype(float),
        np.array([linear, quadratic]),
        float(vessel.speed_damping.yaw),
        float(drag_center),
        (per_mass * inertia.roll, per_mass * inertia.pitch, per_mass * mass),
        world_windage,
        body_windage,
    )


@kernel
def rotation(x: float, y: float, z: float, w: float) -> tuple[float, ...]:
    """Return a unit quaternion's matrix, row by row."""
    xx, yy, zz, xy, xz, yz = x * x, y * y, z * z, x * y, x * z, y * z
    xw, yw, zw = x * w, y * w, z * w
    return (
        1.0 - 2.0 * (yy + zz), 2.0 * (xy - zw), 2.0 * (xz + yw),
        2.0 * (xy + zw), 1.0 - 2.0 * (xx + zz), 2.0 * (yz - xw),
        2.0 * (xz - yw), 2.0 * (yz + xw), 1.0 - 2.0 * (xx + yy),
    )  # fmt: skip


@kernel
def _times(matrix: Array, vector: tuple[float, ...]) -> Array:
    """Return a 6 by 6 matrix times a vector. At this size a call to BLAS costs more."""
    product = np.zeros(6)
    for row in range(6):
        for column in range(6):
            product[row] += matrix[row, column] * vector[column]
    return product


@kernel
def rates(hull: Hull, state: Array, force: float, moment: float, around: Surroundings) -> Array:
    """Return the state's derivative under a surge force and a yaw moment."""
    _, _, height, qx, qy, qz, qw, p, q, r, u, v, w = state
    # The world's east, north and up, in body axes.
    ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(qx, qy, qz, qw)
    bow = complex(ex, nx)
    through_water = complex(ex * u + ey * v + ez * w, nx * u + ny * v + nz * w)
    over_ground = through_water + around.flow

    # VRX's wind law is in world axes, and takes no account of the heading. The hull's does.
    air = around.wind - over_ground
    drag, swing = hull.world_windage
    push = drag * complex(air.real * abs(air.real), air.imag * abs(air.imag))
    turning = -2.0 * swing * air.real * air.imag
    ahead, abeam, broaching = hull.body_windage
    apparent = air * bow.conjugate()
    push += bow * abs(air) * complex(ahead * apparent.real, abeam * apparent.imag)
    turning -= broaching * apparent.real * apparent.imag

    # A hull that crosses a shear keeps its own momentum, and its ends lie in different water.
    upstream = around.downstream.conjugate()
    push -= hull.mass * around.shear * (through_water * upstream).imag * around.downstream
    spin = r + around.shear * (bow * upstream).imag ** 2
    turning += hull.mass_matrix[2, 2] * around.twisting

    # Restoring forces, from a potential in the height and in the surface's normal s.
    roll_stiffness, pitch_stiffness, heave_stiffness = hull.stiffness
    lift, slope = heave_stiffness * (around.level - height), around.slope
    sx = ux - slope.real * ex - slope.imag * nx
    sy = uy - slope.real * ey - slope.imag * ny
    sz = uz - slope.real * ez - slope.imag * nz

    hx, hy, hz, px, py, pz = _times(hull.mass_matrix, (p, q, r, u, v, w))
    lp, lq, lr, lu, lv, lw = hull.damping[0]
    dp, dq, dr, du, dv, dw = hull.damping[1]
    slip = v + hull.drag_center * spin
    side_drag = (lv + dv * abs(slip)) * slip
    yaw_drag = (lr + dr * abs(spin) + hull.yaw_by_speed * abs(u)) * spin
    K = hy * r - hz * q + py * w - pz * v - (lp + dp * abs(p)) * p
    M = hz * p - hx * r + pz * u - px * w - (lq + dq * abs(q)) * q
    N = hx * q - hy * p + px * v - py * u - yaw_drag - hull.drag_center * side_drag
    X = py * r - pz * q - (lu + du * abs(u)) * u
    Y = pz * p - px * r - side_drag
    Z = px * q - py * p - (lw + dw * abs(w)) * w
    K += turning * ux - roll_stiffness * sy * sz
    M += turning * uy + pitch_stiffness * sx * sz
    N += turning * uz + (roll_stiffness - pitch_stiffness) * sx * sy + moment
    X += push.real * ex + push.imag * nx + lift * ux + force
    Y += push.real * ey + push.imag * ny + lift * uy
    Z += push.real * ez + push.imag * nz + lift * uz
    ap, aq, ar, au, av, aw = _times(hull.inverse_mass, (K, M, N, X, Y, Z))
    return np.array((
        over_ground.real, over_ground.imag, ux * u + uy * v + uz * w + around.rise,
        0.5 * (qw * p + qy * r - qz * q),
        0.5 * (qw * q + qz * p - qx * r),
        0.5 * (qw * r + qx * q - qy * p),
        -0.5 * (qx * p + qy * q + qz * r),
        ap, aq, ar, au, av, aw,
    ))  # fmt: skip


@kernel
def runge_kutta(
    hull: Hull, state: Array, force: float, moment: float, around: Surroundings, step: float
) -> Array:
    """Return the state after one fourth-order step."""
    a = rates(hull, state, force, moment, around)
    b = rates(hull, state + step / 2 * a, force, moment, around)
    c = rates(hull, state + step / 2 * b, force, moment, around)
    d = rates(hull, state + step * c, force, moment, around)
    after = state + step / 6 * (a + 2.0 * (b + c) + d)
    norm = math.sqrt(after[3] ** 2 + after[4] ** 2 + after[5] ** 2 + after[6] ** 2)
    for part in range(3, 7):
        after[part] /= norm
    return after


@kernel
def fastest_rate(hull: Hull, state: Array) -> float:
    """Estimate the quickest mode's rate in 1/s, which limits the integrator's step."""
    twist, fastest = state[7:], math.sqrt(hull.stiffness[2] / hull.mass)
    side = hull.damping[0, 4] + 2.0 * hull.damping[1, 4] * abs(twist[4])
    for axis in range(6):
        damping = hull.damping[0, axis] + 2.0 * hull.damping[1, axis] * abs(twist[axis])
        if axis == 2:
            damping += hull.yaw_by_speed * abs(twist[3]) + side * hull.drag_center**2
        fastest = max(fastest, hull.inverse_mass[axis, axis] * damping)
    return fastest
