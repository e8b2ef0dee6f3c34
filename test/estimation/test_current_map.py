import numpy as np
import pytest
from closed_loop import Voyage
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.estimation import kalman
from asv_online_mpc.estimation.blocks import current_map
from asv_online_mpc.estimation.blocks.current_map import CurrentMap
from asv_online_mpc.estimation.filter import BlockFilter
from asv_online_mpc.settings import Settings
from asv_online_mpc.simulation.scenarios import SCENARIOS


@given(st.integers(0, 2**32 - 1))
def test_fusing_channel_by_channel_is_the_textbook_update(seed):
    random = np.random.default_rng(seed)
    root, H, innovation = (
        random.normal(size=(9, 9)),
        random.normal(size=(4, 9)),
        random.normal(size=4),
    )
    P, variances = root @ root.T, random.uniform(0.1, 1.0, 4)
    gain = P @ H.T @ np.linalg.inv(H @ P @ H.T + np.diag(variances))
    expected = P - gain @ H @ P
    assert kalman.fuse(P, H, innovation, variances)[0] == pytest.approx(gain @ innovation)
    assert pytest.approx(expected) == P


def test_a_channel_is_mapped_where_the_boat_has_crossed_it():
    shear = SCENARIOS["shear"]
    voyage = Voyage(shear.changes, reference=shear.trajectory())
    voyage.sail(70.0)
    next_lane = np.linspace(2.0, 18.0, 9) + 8j
    true, mapped = (
        voyage.simulator.current_at(next_lane),
        voyage.controller.learned().current_at(next_lane),
    )
    assert np.std(mapped.imag - true.imag) < 0.5 * np.std(true.imag)


def moved_to(source, place):
    source.adopt(np.array([place.real, place.imag, 0, 0, 0, 0]), np.full(6, 1e-4), (0.0, 0.0))


def test_tiles_join_without_a_step_are_remembered_and_are_bounded_in_number(monkeypatch):
    monkeypatch.setattr(current_map, "_MOST_TILES", 3)
    source = BlockFilter(Settings())
    mapped, home, edge = source.block(CurrentMap), np.array([5 + 3j]), np.array([31.0 + 0j])
    moved_to(source, 0j)
    mapped.share.values[:] = 0.05 * np.random.default_rng(0).normal(size=len(mapped.weights))
    mapped.share.covariance[:] *= 1e-4
    at_home, at_edge = mapped.along(home), mapped.along(edge)
    moved_to(source, edge[0])
    assert mapped.along(edge) == pytest.approx(at_edge, abs=0.02)
    assert mapped.anywhere(home) == pytest.approx(at_home)
    moved_to(source, 100 + 0j)
    moved_to(source, 0j)
    assert mapped.along(home) == pytest.approx(at_home, abs=0.02)
    for east in range(50, 300, 50):
        moved_to(source, complex(east))
    assert mapped.anywhere(home) == 0.0
