"""Where a boat takes up its route again, and planning from the middle of a plan."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.reference.planner import plan_passage
from asv_online_mpc.reference.route import Route, prepare_route
from asv_online_mpc.reference.samples import Departure, Place, Samples
from asv_online_mpc.settings import load_settings

SETTINGS = load_settings()
LAWNMOWER = np.array([0, 100, 100 + 20j, 20j, 24j, 100 + 24j])
DENSE = np.interp(np.linspace(0, 5, 1001), range(6), LAWNMOWER)


@pytest.mark.parametrize("points", [LAWNMOWER, DENSE], ids=["waypoints", "dense"])
@pytest.mark.parametrize(
    ("left", "boat", "rejoins"),
    [
        (20, 55 + 2j, 59),  # steered on
        (50, 30 - 1j, 32),  # drifted back
        (50, 50 + 19j, 50),  # set on to the next line
        (170, 40 + 23.5j, 33 + 20j),  # nearer the next line than its own
        (90, 101 + 12j, 100 + 14j),  # steered round the corner
        (20, 90 - 200j, 20),  # taken ashore
    ],
)
def test_the_boat_rejoins_the_leg_that_it_left(points, left, boat, rejoins):
    way = prepare_route(Route(points), SETTINGS)
    station = way.rejoin(Place(left, reached=True), boat, furthest=30.0)
    assert way.point(station) == pytest.approx(rejoins, abs=0.3)


def test_no_hold_is_skipped_and_none_is_served_twice():
    way = prepare_route(Route(np.array([0, 20, 60 + 0j]), holds=np.array([0, 30.0, 0])), SETTINGS)
    for left, boat, holds in ((10, 40 + 1j, True), (25, 10 + 1j, False)):
        start = Departure(boat, 0j, 0.0)
        samples = plan_passage(way, Place(left, reached=True), start, SETTINGS).samples
        assert np.isfinite(samples.holds_left).any() == holds


@given(st.floats(0.0, 1.0), st.sampled_from([-3 - 2j, 0j, 0.4j]))
def test_planning_again_from_any_moment_gives_the_rest_of_the_same_plan(share, boat):
    route = Route(np.array([0, 12, 12 + 5j, 20 + 9j, 8 + 9j]), holds=np.array([0, 0, 4.0, 0, 0]))
    way = prepare_route(route, SETTINGS)
    first = plan_passage(way, Place(), Departure(boat, 0j, 0.0), SETTINGS)
    time = share * first.samples.times[-1]
    rest = plan_passage(way, first.place(time), first.samples.departure(time), SETTINGS).samples
    ahead = np.linspace(0.0, 1.0, 5)
    before = first.samples.trajectory().positions(time + ahead)
    assert np.abs(rest.trajectory().positions(ahead) - before).max() < 0.26
    assert rest.times[-1] == pytest.approx(first.samples.times[-1] - time, abs=2.5)


@given(st.floats(-5.0, 45.0) | st.sampled_from([0.0, 10.0 - 1e-9, 10.0, 40.0]))
def test_the_rest_of_a_timed_route_is_the_rest_of_the_same_one(time):
    times, points = np.array([0.0, 10.0, 20.0, 40.0]), np.array([0, 10, 10, 10 + 20j])
    whole, ahead = Samples.timed(times, points, np.arange(4.0)), time + np.linspace(0, 45, 90)
    rest = whole.since(time)
    assert (
        np.abs(rest.trajectory().positions(ahead) - whole.trajectory().positions(ahead)).max() < 0.1
    )
    assert whole.time_of(whole.place(time)) == pytest.approx(np.clip(time, 0.0, 40.0), abs=1e-4)
