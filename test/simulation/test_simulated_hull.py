"""The simulator's equations, against the controller's model, SE(3) and the energy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from asv_online_mpc.model import se3
from asv_online_mpc.model.fossen import AXES, FossenModel
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Wind
from asv_online_mpc.settings.vessel import Vessel
from asv_online_mpc.simulation.hull import (
    ORIENTATION,
    POSITION,
    TWIST,
    Surroundings,
    build_hull,
    rates,
    runge_kutta,
)

STILL = Surroundings()
OFF_CENTRE = updated(
    Vessel(),
    {"center_of_gravity.x": -0.1, "center_of_gravity.y": 0.04, "center_of_gravity.z": 0.07}
    | {f"quadratic_damping.{axis}": 3.0 + index for index, axis in enumerate(AXES)},
)
UNDAMPED = updated(
    OFF_CENTRE,
    {f"{kind}_damping.{axis}": 0.0 for kind in ("linear", "quadratic") for axis in AXES}
    | {"speed_damping.yaw": 0.0},
)
TOSSED = np.array(
    [
        *(1.0, -2.0, 0.03),
        *Rotation.from_euler("xyz", [0.2, -0.15, 2.0]).as_quat(),
        *(0.4, -0.3, 0.5, 1.2, -0.4, 0.1),
    ]
)
twists = st.lists(st.floats(-3.0, 3.0), min_size=6, max_size=6)


def pose_of(state):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_quat(state[ORIENTATION]).as_matrix(), state[POSITION]
    return pose


def energy(hull, state):
    twist, up = np.array(state[TWIST]), pose_of(state)[2]
    potential = np.dot(hull.stiffness, [up[1] ** 2, up[0] ** 2, state[2] ** 2])
    return 0.5 * (twist @ hull.mass_matrix @ twist + potential)


@hypothesis_settings(max_examples=40)
@given(twists, st.floats(-50.0, 50.0), st.floats(-20.0, 20.0))
def test_on_an_even_keel_it_accelerates_as_fossens_model_does(twist, force, moment):
    model, state = FossenModel.of(OFF_CENTRE), [0.0, 0.0, 0.0, 0.0, 0.0, 0.6, 0.8, *twist]
    wrench = model.wrench(np.array(twist)) + np.array([0.0, 0.0, moment, force, 0.0, 0.0])
    change = rates(build_hull(OFF_CENTRE), np.array(state), force, moment, STILL)
    assert change[TWIST] == pytest.approx(np.linalg.solve(model.mass_matrix, wrench), abs=1e-9)


@hypothesis_settings(max_examples=40)
@given(twists)
def test_its_pose_moves_along_its_twist(twist):
    before, step = np.append(TOSSED[:7], twist), 1e-6
    after = runge_kutta(build_hull(OFF_CENTRE), before, 0.0, 0.0, STILL, step)
    moved = se3.log(se3.inverse(pose_of(before)) @ pose_of(after))
    assert moved / step == pytest.approx(twist, abs=1e-3)


def test_without_damping_it_keeps_its_energy_and_its_horizontal_momentum():
    hull, state = build_hull(UNDAMPED), TOSSED

    def momentum(state):
        pose, in_body = pose_of(state), hull.mass_matrix @ state[TWIST]
        linear = pose[:3, :3] @ in_body[3:]
        angular = pose[:3, :3] @ in_body[:3] + np.cross(pose[:3, 3], linear)
        return [angular[2], *linear[:2]]

    for _ in range(2000):
        state = runge_kutta(hull, state, 0.0, 0.0, STILL, 0.002)
    assert energy(hull, state) == pytest.approx(energy(hull, TOSSED), rel=1e-7)
    assert momentum(state) == pytest.approx(momentum(TOSSED), rel=1e-6)


def test_with_damping_it_only_loses_energy_and_ends_upright_on_the_waterline():
    hull, states = build_hull(OFF_CENTRE), [TOSSED]
    for _ in range(750):
        states.append(runge_kutta(hull, states[-1], 0.0, 0.0, STILL, 0.02))
    assert np.all(np.diff([energy(hull, state) for state in states[::5]]) < 0.0)
    assert pose_of(states[-1])[2] == pytest.approx([0.0, 0.0, 1.0, 0.0], abs=1e-3)


def test_its_steps_agree_with_an_adaptive_integrator():
    hull, around = (
        build_hull(OFF_CENTRE, Wind()),
        Surroundings(wind=3 - 2j, flow=0.2j, slope=0.05 + 0j),
    )
    state = TOSSED
    for _ in range(150):
        state = runge_kutta(hull, state, 40.0, 5.0, around, 0.02)
    exact = solve_ivp(
        lambda _, x: rates(hull, x, 40.0, 5.0, around), (0.0, 3.0), TOSSED, rtol=1e-9, atol=1e-10
    )
    assert state == pytest.approx(exact.y[:, -1], abs=1e-4)


def test_wind_follows_vrxs_law_in_world_axes():
    hull = build_hull(Vessel(), Wind())
    facing_north = [0.0, 0.0, 0.0, 0.0, 0.0, 0.5**0.5, 0.5**0.5, *[0.0] * 6]
    change = rates(hull, np.array(facing_north), 0.0, 0.0, Surroundings(wind=-3.0 + 2.0j))
    moment, forward, to_port = (hull.mass_matrix @ change[TWIST])[2:5]
    assert (-to_port, forward, moment) == pytest.approx((-0.5 * 9, 0.5 * 4, 2 * 0.33 * 6))
