"""Routes that go round their fence."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.detour import way_round
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.reference.route import Route, plan_route, prepare_route, route_warnings
from asv_online_mpc.settings import load_settings

SETTINGS = load_settings()
CLEARANCE = SETTINGS.reference.fence_clearance
ISLAND = Fence((Circle(20 + 1j, 6.0, inclusion=False),))


def box(low, high, inclusion=False):
    corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]
    return Polygon(np.array(corners), inclusion)


def sailed(route):
    trajectory = plan_route(route, SETTINGS)
    return trajectory.positions(np.linspace(0.0, trajectory.end_time, 1000))


@pytest.mark.parametrize("count", [2, 81], ids=["waypoints", "dense path"])
def test_a_line_is_kept_up_to_an_island_and_passes_on_its_shorter_side(count):
    route = Route(np.linspace(0.0, 40.0, count) + 0j, fence=ISLAND)
    path = sailed(route)
    assert ISLAND.clearance(path).min() > 2.0 * CLEARANCE
    assert path.imag.max() < 1e-3
    assert np.abs(path.imag[np.abs(path.real - 20.0) > 10.0]).max() < 1e-3
    assert "going round it adds" in route_warnings(route, SETTINGS)[-1]


def test_a_timed_route_goes_round_and_keeps_its_times():
    route = Route(np.array([0, 40, 40 + 9j]), times=np.array([0.0, 60.0, 80.0]), fence=ISLAND)
    assert ISLAND.clearance(sailed(route)).min() > CLEARANCE
    assert plan_route(route, SETTINGS).position(60.0) == pytest.approx(40.0)


def test_a_detour_is_not_the_waypoint_that_it_leads_to():
    way = prepare_route(Route(np.array([0, 40, 40 + 9j]), fence=ISLAND), SETTINGS)
    assert way.point(way.waypoint(2).station) == pytest.approx(40.0)
    assert way.numbers[way.index(20.0)] == 2


@pytest.mark.parametrize(("width", "room"), [(4.0, 0.9), (1.2, 0.3), (0.6, 0.18), (0.3, None)])
def test_a_channel_is_taken_with_the_widest_berth_that_fits(width, room):
    walls = box(9 - 1j, 11 + 15j), box(9 + (15 + width) * 1j, 11 + 31j)
    fence = Fence((box(0j, 20 + 30j, inclusion=True), *walls))
    if room is None:
        with pytest.raises(InputError, match="no way"):
            way_round(fence, 3 + 3j, 17 + 3j, CLEARANCE)
    else:
        way = np.r_[3 + 3j, way_round(fence, 3 + 3j, 17 + 3j, CLEARANCE), 17 + 3j]
        assert fence.gaps(way).min() > room
        assert np.abs(np.diff(way)).sum() < 34.0


points = st.builds(complex, st.floats(-15, 15), st.floats(-15, 15))
keep_outs = st.builds(Circle, points, st.floats(0.1, 8.0), st.just(False)) | st.builds(
    Polygon, st.lists(points, min_size=3, max_size=6).map(np.array), st.just(False)
)


@settings(max_examples=40)
@given(st.lists(keep_outs, min_size=1, max_size=3), st.floats(-15, 15))
def test_open_water_is_always_crossed_whatever_lies_in_it(zones, north):
    fence = Fence(tuple(zones))
    path = sailed(Route(np.array([-30 + 1j * north, 30 - 1j * north]), fence=fence))
    assert fence.clearance(path).min() > 0.45 * CLEARANCE


def test_shapely_is_loaded_only_for_a_way_round():
    code = "import sys, asv_online_mpc.supervision.supervisor; sys.exit('shapely' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
