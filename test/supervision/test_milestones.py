"""A mission's events come once each, in order, at their places."""

from supervised_boat import Rig, mission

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
