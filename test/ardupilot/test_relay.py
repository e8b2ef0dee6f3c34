import pytest
from bridge_bench import Bench

from asv_online_mpc import Controller
from asv_online_mpc.ardupilot.relay import ERROR, OK, StatusRelay, current_waypoint
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.supervisor import Supervisor

KEYS = {"state": "tracking", "waypoint": "3", "last_waypoint": "8", "cross_track_m": "-0.02"}


def relayed(seconds, status):
    """Return the texts and the numbers that come of `status(time)`, given twice a second."""
    with Bench() as bench:
        relay = StatusRelay(bench.bridge.guided.script)
        for step in range(2 * seconds):
            bench.run(0.02)
            relay.take_diagnostics(*status(step / 2))
            relay.update(step / 2)
        bench.run(0.02)
    texts, values = [], []
    for message in bench.boat.received:
        if message.get_type() in ("STATUSTEXT", "NAMED_VALUE_FLOAT"):
            assert (message.get_srcSystem(), message.get_srcComponent()) == (1, 191)
        if message.get_type() == "STATUSTEXT":
            texts.append((texts.pop() if message.chunk_seq else "") + message.text)
        elif message.get_type() == "NAMED_VALUE_FLOAT":
            values.append((message.name, round(message.value, 3)))
    return texts, values


def test_each_thing_is_said_once_and_whole_and_the_numbers_come_each_second():
    finding = "the compass reads 8° high; calibrate it, or move it away from the power cables"
    keys = KEYS | {"finding.compass": finding, "time_left_s": "inf"}
    texts, values = relayed(60, lambda time: (OK, f"tracking: {time} m off", keys))
    assert texts == [
        "MPC: " + finding.replace("°", " deg"),
        "MPC: tracking: 2.0 m off",
        "MPC: waypoint 3 of 8",
    ]
    assert values == [("MPC_WP", 3), ("MPC_XTRACK", -0.02)] * 60


def test_a_state_that_comes_and_goes_does_not_flood_and_the_last_word_is_true():
    def status(time):
        faulty = time < 60 and time % 1
        return (ERROR, "stale odometry", {}) if faulty else (OK, "tracking", {})

    texts, _ = relayed(80, status)
    assert 3 <= len(texts) <= 10
    assert texts[-1] == "MPC: tracking"


def test_on_the_guided_path_the_operator_is_told_of_the_parameter_and_not_of_ros():
    supervisor = Supervisor(controller := Controller.from_config(), Navigator(controller, None))
    disabled = supervisor.report.reason
    supervisor.trip(Diagnosis.of(Level.ERROR, "fault", "its cause"))
    texts, _ = relayed(
        4, lambda time: (1, supervisor.report.reason if time else disabled, {}, True)
    )
    assert texts == [
        "MPC: disabled: set MPC_START to 1 to drive",
        "MPC: fault: its cause; set MPC_START to 1 to drive",
    ]


def test_waypoints_in_quick_succession_are_thinned():
    texts, _ = relayed(60, lambda time: (OK, "", KEYS | {"waypoint": f"{2 * time:.0f}"}))
    assert texts == [f"MPC: waypoint {n} of 8" for n in (0, 30, 60, 90)]


@pytest.mark.parametrize(
    ("change", "current"),
    [
        ({}, 3),
        ({"waypoint": ""}, 0),
        ({"state": "holding"}, 3),
        ({"state": "holding", "waypoint": "8"}, 1),
    ],
)
def test_the_current_waypoint_goes_back_to_the_first_at_the_end(change, current):
    assert current_waypoint(KEYS | change) == current
