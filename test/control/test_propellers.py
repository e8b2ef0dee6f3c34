"""A propeller reverses once what it was denied is worth the price."""

import numpy as np
import pytest

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import QuadraticCost
from asv_online_mpc.control.mpc.propellers import Propellers, reversal_saving
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.settings import Settings


def seconds_until_reversal(astern, turn_rate=0.0, price=1.0):
    """Run both ahead, and then want `astern` newtons on the left."""
    horizon = Horizon(Settings())
    propellers = Propellers(horizon, Settings())
    weights = StageWeights.sailing(Settings())
    weights = weights._replace(thrust_rate=price * weights.thrust_rate)
    hessian = np.diag(1e-4 * weights.cross_track * horizon.durations.repeat(2))
    wanted = np.full(2 * horizon.steps, 5.0)
    propellers.command(wanted, QuadraticCost(hessian, -hessian @ wanted), weights)
    wanted[::2] = -astern
    for cycle in range(5000):
        propellers.expect(np.full(len(horizon.knots), turn_rate), False)
        plan = np.clip(wanted, propellers.low, propellers.high)
        left, right = propellers.command(plan, QuadraticCost(hessian, -hessian @ wanted), weights)
        assert right == 5.0
        if left:
            assert left == -astern
            return 0.02 * cycle
    return np.inf


def test_hard_braking_reverses_at_once():
    assert seconds_until_reversal(20.0) < 0.05


def test_a_need_of_half_the_size_waits_four_times_as_long():
    longer, shorter = seconds_until_reversal(2.0), seconds_until_reversal(4.0)
    assert shorter > 10.0
    assert longer / shorter == pytest.approx(4.0, rel=0.15)


def test_a_reversal_waits_longer_where_thrust_is_dear():
    assert seconds_until_reversal(4.0, price=20.0) > 2.0 * seconds_until_reversal(4.0)


def test_a_turn_of_the_reference_does_not_wait():
    assert seconds_until_reversal(2.0, turn_rate=0.2) < 0.05


def test_on_station_the_plan_keeps_each_direction_for_longer():
    horizon = Horizon(Settings())
    propellers, plan = Propellers(horizon, Settings()), np.full(2 * horizon.steps, 5.0)
    cost = QuadraticCost(np.eye(len(plan)), -plan)
    propellers.command(plan, cost, StageWeights.holding(Settings()))
    seconds = []
    for on_station in (False, True, False):
        propellers.expect(np.zeros(len(horizon.knots)), on_station)
        seconds.append(horizon.durations[propellers.low[::2] == 0.0].sum())
    assert seconds[0] == seconds[2] < 0.5 * seconds[1]


def test_the_saving_is_what_the_cost_falls_by_without_the_bound():
    rng = np.random.default_rng(0)
    root, best = rng.normal(size=(6, 6)), np.array([-2.0, 1.0, 3.0, 1.0, 2.0, 1.0])
    H = root @ root.T + np.eye(6)
    held = np.append(0.0, np.linalg.solve(H[1:, 1:], (H @ best)[1:]))
    excess = (held - best) @ H @ (held - best)
    assert reversal_saving(H, -H @ best, held, 0, 2, 1.0) == pytest.approx(excess)
    assert reversal_saving(H, -H @ best, held, 0, 2, -1.0) == 0.0
