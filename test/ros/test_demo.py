"""`make demo`, cut short: its nodes as processes over DDS."""

from ros_harness import domain_id

# isort: split
import numpy as np
import pytest

from asv_online_mpc.analysis.plots import plot_run
from asv_online_mpc.ros import demo


def test_the_demo_sails_a_flawed_boat_and_draws_what_the_node_learned(tmp_path):
    domain_id()
    run = demo.sail(demo.SIM, 14.0)
    assert np.ptp(run.references.real) > 10.0
    assert run.path_rmse < 0.5  # it gives up timing while it learns
    name = "calibration.velocity.smoothing"
    first, *_, last = (estimate[name] for estimate in run.learning.estimates)
    assert first < 0.1
    assert last == pytest.approx(run.learning.truths[-1][name], abs=0.1)
    plot_run(run, tmp_path / "demo.svg")
    assert "Antenna" in (tmp_path / "demo.svg").read_text()
