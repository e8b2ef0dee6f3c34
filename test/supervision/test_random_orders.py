from pathlib import Path

import pytest
from random_orders import breach

from asv_online_mpc.supervision.machine import manual_tables


@pytest.mark.parametrize(
    "seeds", [range(150), (505, 784, 858, 7309, 22718, 41369)], ids=["first", "hard ones"]
)
def test_random_orders_break_no_invariant(seeds):
    assert not list(filter(None, map(breach, seeds)))


def test_the_manual_has_the_state_machine_as_it_is():
    assert manual_tables() in (Path(__file__).parents[2] / "docs/safety.md").read_text()
