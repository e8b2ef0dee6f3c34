"""Hypothesis strategies for the maths."""

import numpy as np
from hypothesis import strategies as st

from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated


def vectors(size, bound):
    return st.lists(st.floats(-bound, bound), min_size=size, max_size=size).map(np.array)


def moving(size, bound):
    """Vectors clear of zero, where |x| has a corner that finite differences cannot cross."""
    return vectors(size, bound).map(lambda vector: vector + np.copysign(0.01, vector))


def boats(height=0.2):
    """Settings with the centre of gravity off the origin, so that every coupling is there."""
    return st.fixed_dictionaries(
        {
            "vessel.mass": st.floats(10.0, 300.0),
            "vessel.center_of_gravity.x": st.floats(-0.3, 0.3),
            "vessel.center_of_gravity.y": st.floats(-0.3, 0.3),
            "vessel.center_of_gravity.z": st.floats(-height, height),
            "vessel.added_mass.sway": st.floats(0.0, 100.0),
            "vessel.quadratic_damping.roll": st.floats(0.0, 10.0),
            "vessel.speed_damping.yaw": st.floats(0.0, 100.0),
        }
    ).map(lambda changes: updated(Settings(), changes))


def finite_differences(function, point, step=1e-6):
    nudges = step * np.eye(len(point))
    columns = [np.subtract(function(point + nudge), function(point - nudge)) for nudge in nudges]
    return np.array(columns).T / (2 * step)
