"""The paper's twelve-state problem, from its equations and sharing no matrix with the QP."""

import numpy as np

from asv_online_mpc.model import se3


def continuous_dynamics(model, twist):
    """Return A and h of d[psi, twist]/dt = A [psi, twist] + h, about a reference twist."""
    inverse_mass, slope = np.linalg.inv(model.mass_matrix), model.wrench_jacobian(twist)
    A = np.block([[-se3.bracket(twist), np.eye(6)], [np.zeros((6, 6)), inverse_mass @ slope]])
    return A, np.concatenate([-twist, inverse_mass @ (model.wrench(twist) - slope @ twist)])


def input_matrix(model, half_spacing):
    wrenches = np.zeros((6, 2))
    wrenches[2], wrenches[3] = (-half_spacing, half_spacing), (1.0, 1.0)
    return np.vstack([np.zeros((6, 2)), np.linalg.solve(model.mass_matrix, wrenches)])
