"""The hull and its thrusters. The defaults are those of the `blueboat` preset."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class Inertia:
    """Moments of inertia about the centre of gravity."""

    roll: float = setting(2.4, "Moment of inertia in roll", "kg m^2", (0.001, 1e5))
    pitch: float = setting(3.9, "Moment of inertia in pitch", "kg m^2", (0.001, 1e5))
    yaw: float = setting(5.26, "Moment of inertia in yaw", "kg m^2", (0.001, 1e5))


@dataclass(frozen=True)
class CenterOfGravity:
    """Measured from the origin of the odometry's body frame."""

    x: float = setting(0.0, "Centre of gravity ahead of the origin", "m", (-5.0, 5.0))
    y: float = setting(0.0, "Centre of gravity to port of the origin", "m", (-5.0, 5.0))
    z: float = setting(0.0, "Centre of gravity above the origin", "m", (-5.0, 5.0))


@dataclass(frozen=True)
class AddedMass:
    """Water that accelerates with the hull."""

    surge: float = setting(14.1, "Added mass in surge", "kg", (0.0, 1e5))
    sway: float = setting(30.0, "Added mass in sway", "kg", (0.0, 1e5))
    heave: float = setting(28.0, "Added mass in heave", "kg", (0.0, 1e5))
    roll: float = setting(1.0, "Added inertia in roll", "kg m^2", (0.0, 1e5))
    pitch: float = setting(3.0, "Added inertia in pitch", "kg m^2", (0.0, 1e5))
    yaw: float = setting(14.7, "Added inertia in yaw", "kg m^2", (0.0, 1e5))


@dataclass(frozen=True)
class LinearDamping:
    """Drag in proportion to the speed through the water."""

    surge: float = setting(3.3, "Linear damping in surge", "N s/m", (0.0, 1e5))
    sway: float = setting(51.5, "Linear damping in sway", "N s/m", (0.0, 1e5))
    heave: float = setting(200.0, "Linear damping in heave", "N s/m", (0.0, 1e5))
    roll: float = setting(15.0, "Linear damping in roll", "N m s", (0.0, 1e5))
    pitch: float = setting(25.0, "Linear damping in pitch", "N m s", (0.0, 1e5))
    yaw: float = setting(4.0, "Linear damping in yaw", "N m s", (0.0, 1e5))


@dataclass(frozen=True)
class QuadraticDamping:
    """Drag in proportion to the square of that speed."""

    surge: float = setting(11.4, "Quadratic damping in surge", "N s^2/m^2", (0.0, 1e5))
    sway: float = setting(60.0, "Quadratic damping in sway", "N s^2/m^2", (0.0, 1e5))
    heave: float = setting(0.0, "Quadratic damping in heave", "N s^2/m^2", (0.0, 1e5))
    roll: float = setting(0.0, "Quadratic damping in roll", "N m s^2", (0.0, 1e5))
    pitch: float = setting(0.0, "Quadratic damping in pitch", "N m s^2", (0.0, 1e5))
    yaw: float = setting(12.0, "Quadratic damping in yaw", "N m s^2", (0.0, 1e5))


@dataclass(frozen=True)
class SpeedDamping:
    """Hulls resist turning more as they go faster: N = -k |u| r."""

    yaw: float = setting(49.0, "Yaw damping per unit of surge speed", "N s^2", (0.0, 1e5))


@dataclass(frozen=True)
class Vessel:
    """Fossen's coefficients, with damping and added mass positive."""

    mass: float = setting(28.0, "Mass as launched", "kg", (0.5, 1e4))
    inertia: Inertia = Inertia()
    center_of_gravity: CenterOfGravity = CenterOfGravity()
    added_mass: AddedMass = AddedMass()
    linear_damping: LinearDamping = LinearDamping()
    quadratic_damping: QuadraticDamping = QuadraticDamping()
    speed_damping: SpeedDamping = SpeedDamping()


@dataclass(frozen=True)
class Thrusters:
    """Two fixed thrusters that push along the hull."""

    half_spacing: float = setting(0.29, "Centreline to each thruster", "m", (0.01, 10.0))
    min_force: float = setting(-26.0, "Full astern, one thruster", "N", (-1e4, 0.0))
    max_force: float = setting(50.0, "Full ahead, one thruster", "N", (0.1, 1e4))
    time_constant: float = setting(0.15, "First-order lag of the thrust", "s", (0.0, 3.0))
    delay: float = setting(0.06, "From a command to the start of its effect", "s", (0.0, 1.0))

    @property
    def reversible(self) -> bool:
        """Whether there is enough thrust astern to brake, and to turn on the spot."""
        return self.min_force < -0.02 * self.max_force


@dataclass(frozen=True)
class TrackedPoint:
    """What follows the path, such as a sonar, measured from the point that the odometry reports."""

    x: float = setting(
        0.0, "Point that follows the path, ahead of the odometry's", "m", (-5.0, 5.0)
    )
    y: float = setting(0.0, "The same, to port of the odometry's", "m", (-5.0, 5.0))
    z: float = setting(0.0, "The same, above the odometry's", "m", (-10.0, 5.0))
