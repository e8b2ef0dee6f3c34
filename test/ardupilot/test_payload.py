import pytest
from bridge_bench import LUA, Bench

from asv_online_mpc.missions.interpreter import Item, mission_from_items
from asv_online_mpc.reference.events import MissionEvent


def sent(command, first, seconds=2.0):
    """Return the alarm and what reaches the stand-in, which answers no such command."""
    with Bench(script=LUA) as bench:
        bench.get_under_way()
        bench.bridge.note_event(bench.now, MissionEvent("command", 7, command, (first, *[1.0] * 6)))
        bench.run(seconds, 30, 10)
        got = [m for m in bench.boat.received if getattr(m, "command", None) == command]
        return bench.bridge.alarm, len(got)


@pytest.mark.parametrize(("command", "count"), [(183, 5), (203, 1)], ids=["servo", "picture"])
def test_only_what_is_harmless_twice_is_sent_again_and_silence_is_told(command, count):
    assert sent(command, 5.0) == (
        f"item 7 (command {command}) got no answer from the autopilot",
        count,
    )


@pytest.mark.parametrize(("command", "first"), [(183, 3.0), (184, 1.0), (400, 1.0)])
def test_a_motors_output_and_any_other_command_are_never_sent(command, first):
    alarm, count = sent(command, first, 0.2)
    assert (alarm.startswith("item 7"), count) == (True, 0)


def test_a_missions_payload_items_keep_their_waypoint_and_their_condition():
    rows = [(181, 0, 1), (16, 0, 0), (114, 3, 0), (183, 9, 1900), (16, 0, 0), (206, 0, 0)]
    items = [
        Item(seq, command, 3, [a, b, 0, 0, 54.0 * (command == 16), seq * 1e-4 * (command == 16), 0])
        for seq, (command, a, b) in enumerate(rows, 1)
    ]
    found = mission_from_items("test", items)
    places = [(index, action.item, action.within) for index, action in found.actions]
    assert places == [(-1, 1, float("inf")), (0, 4, 3.0), (1, 6, float("inf"))]
    assert not found.notices
