"""Jumps, loiter turns, returns and the items of an autopilot or of Cockpit."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mission_files import DATUM, degrees, item, waypoints, write_plan
from numpy.testing import assert_allclose
from pymavlink.dialects.v20 import ardupilotmega

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.commands import NUMBERS
from asv_online_mpc.missions.interpreter import Item, mission_from_items
from asv_online_mpc.missions.reader import read_mission


def stored(*entries, **options):
    """Return the mission of an autopilot, whose item 0 is its home."""
    items = [
        Item(seq, entry["command"], 3, [value or 0.0 for value in entry["params"]])
        for seq, entry in enumerate([item(16, at=-99), *entries])
    ]
    return mission_from_items("autopilot", items, **options)


def points(mission):
    return np.round(mission.route(DATUM).points, 3).tolist()


@given(inner=st.integers(0, 3), outer=st.integers(0, 3))
def test_nested_jumps_multiply(inner, outer):
    mission = stored(*waypoints(1, 2, 3), item(177, 2, inner), item(177, 1, outer), *waypoints(6))
    expected = ([1] + [2, 3] * (inner + 1)) * (outer + 1) + [6]
    assert points(mission) == expected
    assert mission.route(DATUM).numbers.tolist() == expected
    assert mission.repeat_from is None


def test_an_endless_jump_repeats_and_what_follows_it_is_named():
    mission = stored(*waypoints(1, 2, 3), item(177, 2, -1), *waypoints(5))
    assert (points(mission), mission.route(DATUM).repeat_from) == ([1, 2, 3], 1)
    assert "item 5: skipped, because the mission never comes to it" in mission.notices


def test_a_speed_set_within_an_endless_loop_holds_on_the_next_lap():
    mission = stored(*waypoints(1), item(178, 1, 0.5), *waypoints(3), item(177, 1, -1))
    assert np.isnan(mission.speeds[0])
    assert mission.speeds[mission.repeat_from :].tolist() == [0.5, 0.5]
    assert sorted(np.real(points(mission)[mission.repeat_from :])) == [1, 3]


def test_a_jump_may_go_forward_or_to_a_tag_or_round_nothing():
    assert points(stored(*waypoints(1), item(177, 4, -1), *waypoints(3, 4))) == [1, 4]
    assert points(stored(*waypoints(1), item(600, 7), *waypoints(3), item(601, 7, 1))) == [1, 3, 3]
    idle = stored(*waypoints(1), item(206), item(177, 2, -1))
    assert (points(idle), idle.repeat_from) == ([1], None)


def test_a_plans_jump_names_its_target_by_id(tmp_path):
    entries = [*waypoints(1, 2, 3), item(177, 20, 1)]
    entries = [{**entry, "doJumpId": 10 * n} for n, entry in enumerate(entries, 1)]
    assert points(read_mission(write_plan(tmp_path / "a.plan", entries))) == [1, 2, 3, 2, 3]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([item(177, 1, 30_000), item(177, 1, 30_000)], "131,070 steps"),
        ([item(18, 1e12, 0, 5, at=9)], "131,070 steps"),
        ([item(177, 1, 0)] * 101, "100 jumps"),
    ],
)
def test_laps_past_the_limit_are_refused(entries, message):
    with pytest.raises(InputError, match=message):
        stored(*waypoints(1), *entries)


@pytest.mark.parametrize("radius", [5.0, -5.0])
def test_loiter_turns_are_a_circle_joined_at_its_nearest_point(radius):
    ring = stored(*waypoints(0), item(18, 1.5, 0, radius, at=20)).route(DATUM).points[1:] - 20
    assert_allclose(np.abs(ring), 5.0, atol=1e-3)
    assert_allclose(ring[0], -5.0, atol=1e-3)
    swept = np.angle(ring[1:] / ring[:-1]).sum()
    assert swept == pytest.approx(-np.sign(radius) * 3 * np.pi, abs=1e-3)


def test_a_spline_is_a_plain_waypoint_with_a_notice():
    mission = stored(item(82, 4, at=1), item(18, 2, at=2))
    assert (points(mission), mission.holds.tolist()) == ([1, 2], [4, 0])
    assert "spline" in mission.notices[0]


def test_a_return_goes_to_a_real_home_and_never_to_a_planners(tmp_path):
    entries = [*waypoints(1, 2), item(20)]
    planned = read_mission(write_plan(tmp_path / "a.plan", entries, home=30j))
    assert planned.route(DATUM).returns
    assert 30j not in points(planned)
    real = stored(*entries, home=tuple(degrees(7j)))
    assert (points(real), real.returns) == ([1, 2, 7j], False)
    assert points(stored(item(179, at=4j), *entries)) == [1, 2, 4j]


def test_an_autopilots_fence_may_have_a_return_point():
    rows = [(5000, 0, 1 + 1j), *((5001, 3, at) for at in (0j, 40, 40j)), (5004, 2, 9 + 9j)]
    fence = [Item(n, c, 0, [p, 0, 0, 0, *degrees(at), 0]) for n, (c, p, at) in enumerate(rows)]
    placed = stored(*waypoints(1 + 1j), fence=fence).route(DATUM).fence
    assert [placed.contains(at, at) for at in (5, 9, 25)] == [True, False, False]


def test_command_names_have_mavlinks_numbers():
    known = {name: getattr(ardupilotmega, name) for name in NUMBERS if hasattr(ardupilotmega, name)}
    assert len(known) > 60
    assert known.items() <= NUMBERS.items()


def command(name, *params, kind="NAV"):
    values = {f"param{n}": value for n, value in enumerate(params, 1)}
    return {"type": f"MAVLINK_{kind}_COMMAND", "command": f"MAV_CMD_{name}", **values}


def cockpit(folder, stops, speed=0.8):
    entries = [
        {"coordinates": degrees(complex(at))} | ({"commands": commands} if commands else {})
        for at, *commands in stops
    ]
    path = folder / "survey.cmp"
    path.write_text(json.dumps({"settings": {"defaultCruiseSpeed": speed}, "waypoints": entries}))
    return read_mission(path)


@given(
    stops=st.lists(st.tuples(st.integers(-500, 500), st.integers(0, 60)), min_size=1, max_size=6),
    speed=st.sampled_from([0.8, "1.5", 2]),
)
def test_cockpits_waypoints_holds_and_speed_are_kept(tmp_path_factory, stops, speed):
    entries = [(at, command("NAV_WAYPOINT", hold, 5)) if hold else (at,) for at, hold in stops]
    mission = cockpit(tmp_path_factory.getbasetemp(), entries, speed)
    assert list(zip(points(mission), mission.holds, strict=True)) == stops
    assert set(mission.speeds) == {float(speed)}


def test_cockpits_jumps_count_the_speed_item_that_it_uploads(tmp_path):
    slow, again = command("DO_CHANGE_SPEED", 1, 0.3), command("DO_JUMP", 3, 1, kind="NON_NAV")
    go = command("NAV_WAYPOINT")
    mission = cockpit(tmp_path, [(1, go), (2, go, slow), (3, go, again)])
    assert points(mission) == [1, 2, 3, 2, 3]
    assert mission.speeds.tolist() == [0.8, 0.8, 0.3, 0.3, 0.3]
    with pytest.raises(InputError, match="waypoint 2: the command MAV_CMD_DO_SET_REVERSE"):
        cockpit(tmp_path, [(1, go), (2, go, command("DO_SET_REVERSE", 1, kind="NON_NAV"))])
