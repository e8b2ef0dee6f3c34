"""A propeller reverses once the impulse that it was denied is worth the price."""

import numpy as np
import pytest

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.propellers import Propellers
from asv_online_mpc.settings import Settings


def seconds_until_reversal(astern, price):
    """Run both ahead, and then plan `astern` newtons on the left wherever the bounds allow."""
    propellers = Propellers(Horizon(Settings()), Settings())
    plan = np.full(len(propellers.low), 5.0)
    propellers.command(plan, price)
    plan[::2] = -astern
    for cycle in range(5000):
        left, right = propellers.command(np.clip(plan, propellers.low, propellers.high), price)
        assert right == 5.0
        if left:
            assert left == -astern
            return 0.02 * cycle
    return np.inf


def test_hard_braking_reverses_at_once():
    assert seconds_until_reversal(20.0, 10.0) < 0.05


@pytest.mark.parametrize("astern", [0.5, 2.0])
def test_a_slight_need_waits_until_it_adds_up_to_the_price(astern):
    assert astern * seconds_until_reversal(astern, 10.0) == pytest.approx(12.0, rel=0.25)
