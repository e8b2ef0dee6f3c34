import numpy as np
import pytest
from bridge_bench import LUA, READING, Bench
from hypothesis import given
from hypothesis import strategies as st
from stand_in_autopilot import GUIDED, LOITER

from asv_online_mpc.ardupilot.stored_plan import RunStart, StoredPlan
from asv_online_mpc.core.errors import InputError

HOME = (16, 0, 63.4, 10.3)
LINES = [(16, 0, 63.4 + 1e-4 * n, 10.3 + 1e-4 * (n % 2)) for n in range(1, 41)]
RETURN = (20, 0, 0, 0)
CIRCLE = (5003, 900, 63.4, 10.3)


@pytest.fixture
def bench():
    with Bench({"download_mission": True}, script=LUA) as bench:
        bench.boat.stored = {0: [HOME, *LINES, RETURN], 1: [CIRCLE]}
        yield bench


def test_the_mission_and_fence_arrive_whole_over_a_lossy_link_and_return_to_home(bench):
    bench.boat.loss = 0.2
    bench.run(15.0, 0, 0)
    mission = RunStart.from_json(RunStart(bench.bridge.guided.plan).to_json()).plan.to_mission()
    assert mission.coordinates == pytest.approx(np.array([*LINES, HOME])[:, 2:], abs=1e-9)
    assert [(zone.inclusion, zone.radius) for zone in mission.zones] == [(True, 900)]


def test_a_start_waits_for_the_mission_as_it_is_stored_now(bench):
    bench.run(READING, 30, 30)
    bench.boat.stored[0] = [HOME, *LINES[:30]]  # by a way that the script does not see
    bench.boat.set_parameter("MPC_START", 1)
    bench.run(0.08, 30, 30)
    assert bench.reason == "yielding: reading the stored mission"
    bench.run(1.0, 30, 30)
    assert len(bench.bridge.guided.take_start().plan.mission) == 31


@pytest.mark.parametrize(
    ("rows", "kind", "mode"),
    [([HOME, *LINES[1:]], 0, LOITER), ([], 1, LOITER), ([LINES[0], *LINES, RETURN], 0, GUIDED)],
    ids=["mission", "fence", "only home"],
)
def test_an_upload_under_way_stops_the_run_if_it_changes_anything(bench, rows, kind, mode):
    bench.get_under_way()
    bench.boat.received.clear()
    bench.boat.upload(rows, kind)
    bench.run(0.9, 30, 10)
    assert not any("REQUEST_LIST" in message.get_type() for message in bench.boat.received)
    bench.run(1.0, 30, 10)
    assert bench.boat.mode == mode
    assert ("was uploaded" in bench.bridge.alarm) == (mode == LOITER)
    bench.get_under_way()


def test_the_autopilots_current_waypoint_follows_ours_and_the_operator_may_move_it(bench):
    def start_again():
        bench.boat.set_mode(LOITER)
        bench.get_under_way()
        return bench.bridge.guided.take_start().waypoint

    assert start_again() == 0
    bench.bridge.guided.waypoint = 7
    bench.run(0.1, 30, 10)
    assert bench.boat.current_item == 7
    assert start_again() == 0
    bench.boat.current_item = 3
    assert start_again() == 3
    bench.boat.upload([HOME, *LINES[:9]])
    assert start_again() == 0


def test_without_the_script_the_mission_is_refused():
    with Bench({"download_mission": True}) as bench:
        bench.run(READING, 30, 30)
        assert bench.reason.startswith("refused: asv_mpc.lua is not loaded")
        assert bench.sticks_sent() == []


def test_an_empty_store_has_no_mission():
    with pytest.raises(InputError, match="the autopilot's mission: has no waypoints"):
        StoredPlan((), ()).to_mission()


@given(st.integers(0, 120), st.integers(0, 5), st.text('[]{}",:0.-e9nulNa', max_size=4))
def test_a_damaged_message_is_read_or_refused_clearly(at, cut, insert):
    text = RunStart(StoredPlan(((16, 0, 0, 0, 0, None, 63.4, 10.3, 0),) * 2, ()), 1).to_json()
    try:
        start = RunStart.from_json(text[:at] + insert + text[at + cut :])
        assert start.plan is None or len(start.plan.to_mission().coordinates) == 1
    except InputError as error:
        assert "cannot be read" in str(error) or "autopilot's mission" in str(error)  # noqa: PT017
