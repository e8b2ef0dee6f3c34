"""A mission's events come once each, in order, at their places."""

import pytest
from supervised_boat import Rig, mission

from asv_online_mpc.reference.events import Action
from asv_online_mpc.reference.samples import Place

SQUARE = (0, 6, 6 + 6j, 6j)


def reached(rig):
    return [event.item for event in rig.navigator.events if event.event == "waypoint"]


def test_each_waypoint_is_told_once_across_an_interruption():
    rig = Rig(
        weather={"sensor.heading_noise": 0.002, "sensor.position_noise": 0.002}, true_odometry=False
    )
    rig.begin(mission(*SQUARE))
    rig.sail(13.0)
    assert reached(rig) == [1, 2]
    rig.steer_to(4.0)
    rig.sail(45.0, until="holding")
    assert reached(rig) == [1, 2, 3, 4]


def test_waypoints_that_are_skipped_are_not_reached():
    rig = Rig()
    rig.begin(mission(*SQUARE))
    rig.sail(3.0)
    rig.navigator.go_to_waypoint(4)
    rig.sail(35.0, until="holding")
    assert reached(rig) == [1, 4]


def test_a_resumed_mission_keeps_its_line_if_told_the_waypoint_that_it_was_making_for():
    rig = Rig()
    rig.navigator.give(mission(*SQUARE), Place(8.0))
    rig.navigator.go_to_waypoint(3)
    rig.sail(50.0, until="holding")
    assert min(abs(point - (6 + 2.5j)) for point in rig.track) < 0.3
    assert reached(rig) == [3, 4]


def test_an_endless_circuit_tells_every_lap():
    rig = Rig()
    rig.begin(mission(0, 4, 4 + 4j, repeat_from=0))
    rig.sail(170.0)
    assert reached(rig)[:13] == [1, 2, 3] * 4 + [1]


def relay(item, state, **waits):
    return Action(item, 181, (0.0, state, *[0.0] * 5), **waits)


LANES = (0, 12, 12 + 4j, 4j)
PICTURE = Action(12, 203, (0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0), within=5.0)
ACTIONS = ((0, relay(10, 1.0)), (1, relay(11, 0.0)), (2, relay(13, 1.0)), (2, PICTURE))


def commands(rig, seconds):
    """Return each command's item, and where the boat was when it came."""
    found = []
    for _ in range(round(10 * seconds)):
        rig.sail(0.1)
        while rig.navigator.events:
            if (event := rig.navigator.events.popleft()).event == "command":
                found.append((event.item, rig.position))
    return found


@pytest.mark.parametrize("run_out", [0.0, 6.0])
def test_the_payload_is_worked_at_its_places(run_out):
    rig = Rig(overrides={"reference.run_out": run_out})
    rig.put(-5 + 0j)
    rig.begin(mission(*LANES, actions=ACTIONS))
    items, places = zip(*commands(rig, 70.0), strict=True)
    assert items == (10, 11, 13, 12)
    assert places == pytest.approx([0, 12, 12 + 4j, 5 + 4j], abs=0.4)


def test_a_resumed_line_gets_its_payloads_state_where_it_goes_on():
    rig = Rig(overrides={"reference.run_out": 6.0})
    rig.put(10 + 0j)
    rig.navigator.give(mission(*LANES, actions=ACTIONS), Place(25.0))
    ((item, place),) = commands(rig, 45.0)
    assert (item, place) == (13, pytest.approx(3 + 4j, abs=0.4))


def test_going_back_switches_off_what_was_not_yet_on_there():
    rig = Rig()
    rig.begin(mission(*LANES, actions=ACTIONS))
    rig.sail(5.0)
    rig.navigator.events.clear()
    rig.navigator.go_to_waypoint(1)
    rig.sail(0.5)
    assert [event.params[:2] for event in rig.navigator.events if event.command] == [(0.0, 0.0)]


def test_each_line_begins_and_ends():
    rig = Rig()
    rig.begin(mission(*LANES))
    rig.sail(60.0, until="holding")
    assert lines(rig) == [("line_start", 1), ("line_end", 2), ("line_start", 3), ("line_end", 4)]


def lines(rig):
    return [event[:2] for event in rig.navigator.events if event.event.startswith("line")]


def test_a_line_that_is_taken_up_part_way_begins_there():
    rig = Rig()
    rig.put(10 + 0j)
    rig.navigator.give(mission(*LANES), Place(22.0))
    rig.sail(40.0, until="holding")
    assert lines(rig) == [("line_start", 3), ("line_end", 4)]


@pytest.mark.parametrize(("waypoint", "rest"), [(3, [("line_start", 3), ("line_end", 4)]), (4, [])])
def test_a_line_that_is_left_ends_and_one_that_is_skipped_does_not(waypoint, rest):
    rig = Rig()
    rig.begin(mission(*LANES))
    rig.sail(5.0)
    rig.navigator.go_to_waypoint(waypoint)
    rig.sail(0.3)
    assert lines(rig) == [("line_start", 1), ("line_end", 2)]
    rig.sail(50.0, until="holding")
    assert lines(rig)[2:] == rest


def test_after_a_stop_the_switches_are_set_again_as_a_new_battery_resets_them():
    single = Action(14, 2000, (0.0,) * 7)
    rig = Rig()
    rig.begin(mission(*LANES, actions=((0, single), *ACTIONS)))
    assert [item for item, _ in commands(rig, 5.0)] == [14, 10]
    rig.steer_to(rig.position)
    assert [item for item, _ in commands(rig, 3.0)] == [10]
