"""The paper's twelve-state error dynamics on SE(3), as `mpc.group: se3` runs them.

The state is [psi, twist], each ordered [roll, pitch, yaw, surge, sway, heave]. Nothing drives or
restores heave, roll and pitch in this model, so they start level and the cost leaves them out.
They act on the plan through a centre of gravity above or below the origin.
"""

from __future__ import annotations

import numpy as np

from asv_online_mpc.control.mpc.condensing import Dynamics, condensed_dynamics
from asv_online_mpc.control.mpc.error_dynamics import in_path_frame
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.control.mpc.steps import step_matrices
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation.prediction import Boat
from asv_online_mpc.model import se3
from asv_online_mpc.model.fossen import SURGE, SWAY, YAW, FossenModel
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings.vessel import Vessel

_IN_PLANE = np.eye(6)[[SURGE, SWAY, YAW]]  # takes a planar twist or wrench to six axes
_ERROR, _TWIST, _THRUST, _ONE = slice(0, 6), slice(6, 12), slice(12, 14), 14
_PLANAR = [SURGE, SWAY, YAW, 6 + SURGE, 6 + SWAY, 6 + YAW, *range(12, 17)]
_PLANAR_FIRST = _PLANAR + [i for i in range(12) if i not in _PLANAR]


class Se3Dynamics:
    """Equations (12) to (16), with M^-1 on H and b, which the print of (16) leaves out."""

    def __init__(self, vessel: Vessel) -> None:
        self._nominal = FossenModel.of(vessel)

    def __call__(
        self, boat: Boat, path: LinearizationPath, wrenches: Array, durations: Array
    ) -> Dynamics:
        """Do as `planar_dynamics`, with twelve states that start at psi = log(X_d^-1 X) (12)."""
        motion, heading = boat.motion, float(path.headings[0])
        error = se3.inverse(_pose(complex(path.positions[0]), heading)) @ _pose(0j, motion.yaw)
        start = np.concatenate([se3.log(error), motion[3:] @ _IN_PLANE, boat.forces, [1, 0, 0]])
        rates = self.rates(boat.model, path.twists, in_path_frame(wrenches, path.headings))
        steps = step_matrices(rates, durations, boat.time_constant)[:, _PLANAR_FIRST]
        return condensed_dynamics(steps[..., _PLANAR_FIRST].copy("C"), start[_PLANAR_FIRST])

    def rates(self, model: PlanarModel, twists: Array, wrenches: Array) -> Array:
        """Return [A B h] of (16) for each step."""
        full, twists, wrenches = (
            model.embedded(self._nominal),
            twists @ _IN_PLANE,
            wrenches @ _IN_PLANE,
        )
        rates = np.zeros((len(twists), _TWIST.stop, _ONE + 1))
        # (13): d(psi)/dt = -ad(path's twist) psi + twist - path's twist
        rates[:, _ERROR, _ERROR] = -se3.bracket(twists)
        rates[:, _ERROR, _TWIST], rates[:, _ERROR, _ONE] = np.eye(6), -twists
        # (14): M d(twist)/dt = H twist + b + disturbance + thrust
        forces = rates[:, _TWIST]
        forces[:, :, _TWIST] = H = full.wrench_jacobian(twists)
        forces[:, :, _ONE] = full.wrench(twists) - (H @ twists[:, :, None])[:, :, 0] + wrenches
        thrusts = [model.thrust_wrench(1.0, 0.0), model.thrust_wrench(0.0, 1.0)]
        forces[:, :, _THRUST] = (thrusts @ _IN_PLANE[::2]).T
        # A force that is fixed in the world swings the other way as the boat turns.
        forces[:, 3:, :3] = se3.hat(wrenches[:, 3:])
        forces[:] = np.linalg.inv(full.mass_matrix) @ forces
        return rates


def _pose(position: complex, yaw: float) -> Array:
    pose = se3.exp(yaw * _IN_PLANE[2])
    pose[:2, 3] = position.real, position.imag
    return pose
