"""The sweeps give what simulating the steps forwards does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.control.mpc.condensing import condensed_cost, condensed_dynamics
from asv_online_mpc.control.mpc.error_dynamics import LEFT, RIGHT

SIZE = RIGHT + 1
horizons = given(st.integers(0, 2**32 - 1), st.integers(1, 12))


def problem(seed, count):
    random = np.random.default_rng(seed)
    steps = 0.3 * random.normal(size=(count, SIZE, SIZE))
    steps[:, LEFT:] = 0.0
    steps[-1, LEFT, LEFT] = steps[-1, RIGHT, RIGHT] = 1.0
    start = np.append(random.normal(size=LEFT), [0.0, 0.0])
    return random, steps, start, random.normal(size=2 * count)


def after_each_step(steps, start, commands):
    states = [start]
    for step, command in zip(steps, commands.reshape(-1, 2), strict=True):
        states.append(step @ np.append(states[-1][:LEFT], command))
    return np.array(states[1:])


@horizons
def test_the_quadratic_form_is_the_sum_of_the_stages_but_for_a_constant(seed, count):
    random, steps, start, commands = problem(seed, count)
    outputs, root = random.normal(size=(count, 6, SIZE)), random.normal(size=(SIZE, SIZE))
    outputs[..., LEFT:] = 0.0

    def cost(commands):
        states = after_each_step(steps, start, commands)
        return np.sum((outputs @ states[:, :, None]) ** 2) + np.sum((root @ states[-1]) ** 2)

    hessian, gradient = condensed_cost(condensed_dynamics(steps, start), outputs, root.T @ root)
    expected = cost(commands) - cost(0.0 * commands)
    assert commands @ hessian @ commands + 2.0 * gradient @ commands == pytest.approx(expected)


@horizons
def test_the_responses_give_the_states_at_their_knots(seed, count):
    _, steps, start, commands = problem(seed, count)
    states = condensed_dynamics(steps, start).responses @ np.append(1.0, commands)
    assert states[1:, :LEFT] == pytest.approx(after_each_step(steps, start, commands)[:, :LEFT])
