"""What the stand-in's tests hold, asked again of the real autopilot, in lockstep."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from real_rover import PROGRAM, Cable, booted_rover, centred_joystick, needs_rover

from asv_online_mpc.ardupilot.bridge import Bridge
from asv_online_mpc.ardupilot.preflight import Preflight
from asv_online_mpc.benchmarks.versus_auto import Companion, survey_steps
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.simulation.rover_parameters import stock_blueboat

pytestmark = needs_rover


@contextmanager
def bridged(operator, **settings):
    """Yield a bridge that is given 12 N left and 10 N right, until `forces` is changed."""
    with closing(Bridge(BridgeSettings(operator.connection, **settings))) as bridge:
        bridge.forces = {"left": 12.0, "right": 10.0}

        def cycle():
            for side, force in bridge.forces.items():
                bridge.command(operator.sitl.time, side, force)
            bridge.update(operator.sitl.time)

        operator.hooks.append(cycle)
        operator.run(5.0)
        yield bridge
        operator.hooks.remove(cycle)


def set_any(operator, **values):
    """Set a parameter by each name that it has had. Rover ignores those that it lacks."""
    for name, value in values.items():
        operator.codec.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)


def start(operator, bridge):
    operator.set_parameter("MPC_START", 1)
    operator.run(2.0)
    assert (operator.mode, bridge.status.reason) == ("GUIDED", "driving"), operator.texts


@pytest.mark.parametrize(("script", "failures"), [(True, []), (False, ["FS_THR_ENABLE is 0"])])
def test_preflight_gives_one_answer_twenty_times_with_and_without_loss(script, failures):
    with booted_rover(script=script) as operator, closing(Cable(operator)) as cable:
        answers, longest = set(), 0.0
        for cable.loss in [0.0] * 20 + [0.2] * 20:
            settings, began = BridgeSettings(cable.connection), operator.sitl.time
            with closing(Preflight(settings, load_settings().thrusters)) as preflight:
                assert operator.run(30.0, lambda: preflight.update(operator.sitl.time))
                answers.add(tuple(preflight.findings()))
            longest = max(longest, operator.sitl.time - began)
    (answer,) = answers
    print(f"at most {longest:.1f} s", *answer, sep="\n")
    assert [text[:18] for level, text in answer if level == "FAIL"] == failures


@pytest.mark.parametrize("script", [True, False])
def test_a_step_on_one_motor_leaves_the_other_alone(script):
    with booted_rover(script=script) as operator, bridged(operator) as bridge:
        operator.arm()
        if script:
            start(operator, bridge)
        bridge.forces = {"left": 1.0, "right": 1.0}
        operator.run(1.0)
        bridge.forces, right = {"left": 50.0, "right": 1.0}, []
        operator.run(1.0, lambda: right.append(operator.sitl.thrust.right))
        assert right == pytest.approx([1.0] * len(right), abs=2.5)
        assert operator.sitl.thrust.left == pytest.approx(50.0, abs=0.5)


def test_in_manual_a_joystick_and_a_gps_glitch_are_noticed():
    with booted_rover(script=False) as operator, bridged(operator) as bridge:
        operator.arm()
        operator.run(1.0)
        assert not operator.run(5.0, lambda: bridge.status.reason != "driving")
        operator.hooks.append(centred_joystick(operator))
        assert operator.run(1.0, lambda: bridge.status.reason.startswith("contested"))
        operator.hooks.pop()
        set_any(operator, SIM_GPS1_GLTCH_X=9e-5, SIM_GPS_GLITCH_X=9e-5)
        assert operator.run(2.0, lambda: bridge.odometry_problem)


def test_the_failsafes_advised_for_manual_hold_station_and_keep_the_operators_modes():
    if stock_blueboat(PROGRAM)["FS_ACTION"] != 6:
        pytest.skip("only from 4.7 can a failsafe select LOITER")
    advised = {"FS_THR_ENABLE": 2, "FS_ACTION": 6, "FS_TIMEOUT": 1}
    with booted_rover(advised, script=False) as operator:
        operator.upload(survey_steps())
        operator.hooks.append(centred_joystick(operator))  # or it refuses to arm
        operator.run(2.0)
        operator.arm()
        operator.set_mode("MANUAL")
        operator.hooks.pop()
        assert operator.run(3.0, lambda: operator.mode == "LOITER")
        for mode in ("LOITER", "AUTO", "RTL"):
            with bridged(operator) as bridge:
                operator.set_mode("MANUAL")
                operator.run(5.0)
                assert bridge.status.reason == "driving"
                operator.set_mode(mode)
                assert not operator.run(8.0, lambda mode=mode: operator.mode != mode)
                operator.set_mode("LOITER")
                operator.run(2.0)
        with bridged(operator):
            operator.set_mode("MANUAL")
            operator.run(2.0)
        assert operator.run(2.0, lambda: operator.mode == "LOITER")


def test_the_operator_starts_chooses_a_waypoint_clicks_and_uploads():
    with booted_rover() as operator, bridged(operator, download_mission=True) as bridge:
        operator.upload(survey_steps())
        operator.upload([(5003, 200.0, 0j)], mavlink.MAV_MISSION_TYPE_FENCE)
        operator.arm()
        operator.set_mode("GUIDED")
        assert not operator.run(3.0, lambda: bridge.status.phase.applied)

        operator.command(mavlink.MAV_CMD_DO_AUX_FUNCTION, 307, 2)
        assert operator.run(2.0, lambda: bridge.guided.driving)
        plan, waypoint = bridge.guided.take_start()
        route = plan.to_mission().route(operator.sitl.home)
        assert route.points == pytest.approx([step[2] for step in survey_steps()[1:]], abs=0.02)
        assert (waypoint, route.fence.contains(0, 190), route.fence.contains(0, 210)) == (0, 1, 0)
        bridge.guided.waypoint = 4
        assert operator.run(3.0, lambda: operator.latest["MISSION_CURRENT"].seq == 4)

        place = (round(1e7 * angle) for angle in operator.sitl.home.to_degrees(-10.0, 10.0))
        go_to = (mavlink.MAV_CMD_DO_REPOSITION, 0, 0, -1, 1, 0, 0, *place, 0)
        operator.codec.command_int_send(1, 1, mavlink.MAV_FRAME_GLOBAL, *go_to)
        assert operator.run(
            60.0, lambda: np.hypot(*operator.sitl.truth.position[:2] - (-10, 10)) < 2
        )
        assert (operator.mode, bridge.status.phase.applied) == ("GUIDED", False)

        start(operator, bridge)
        assert bridge.guided.take_start().waypoint == 0
        operator.set_mode("LOITER")
        operator.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 2)
        start(operator, bridge)
        assert bridge.guided.take_start().waypoint == 2

        operator.upload(survey_steps()[:-1])
        assert operator.run(2.0, lambda: operator.mode == "LOITER")


def test_without_a_position_the_script_selects_hold():
    with booted_rover() as operator:
        with bridged(operator) as bridge:
            operator.arm()
            start(operator, bridge)
            set_any(operator, SIM_GPS1_ENABLE=0, SIM_GPS_DISABLE=1)
            assert operator.run(
                30.0, lambda: any("EKF variance" in text for text in operator.texts)
            )
        assert operator.run(1.0, lambda: operator.mode == "HOLD")


def test_a_relay_and_a_camera_fire_where_the_mission_has_them_also_after_a_resume():
    payload = {"RELAY1_FUNCTION": 1, "RELAY1_PIN": 2, "CAM1_TYPE": 1, "SERVO9_FUNCTION": 10}
    with booted_rover(payload) as operator:
        way, relay = mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_DO_SET_RELAY
        on, off = (relay, (0, 1), None), (relay, (0, 0), None)
        picture = (mavlink.MAV_CMD_DO_DIGICAM_CONTROL, (0, 0, 0, 0, 1), None)
        places = [(way, 0, place) for place in (0j, 2 + 0j, 22 + 0j, 22 + 5j, 8 + 5j, 2 + 5j)]
        operator.upload(
            [*places[:2], on, places[2], off, places[3], on, places[4], picture, places[5], off]
        )
        operator.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 376, 40_000)  # RELAY_STATUS
        fired = []

        def watch():
            here, status = (
                complex(*operator.sitl.truth.position[:2]),
                operator.latest.get("RELAY_STATUS"),
            )
            relays = [name for name, _ in fired if name != "picture"] or ["off"]
            if status and (name := "on" if status.on & 1 else "off") != relays[-1]:
                fired.append((name, here))
            if operator.latest.pop("CAMERA_FEEDBACK", None):
                fired.append(("picture", here))

        def sail(place, until):
            companion = Companion(
                operator, updated(load_settings(), {"reference.run_out": 8.0}), place
            )
            with closing(companion.bridge):
                operator.hooks[:] = [companion.cycle, watch]
                operator.run(6.0)
                operator.set_parameter("MPC_START", 1)
                assert operator.run(150.0, until), fired
                operator.hooks[:] = [watch]

        operator.arm()
        sail(None, lambda: len(fired) == 3 and operator.sitl.truth.position[0] < 17.0)
        operator.command(relay, 0, 0)  # as a change of battery leaves it
        operator.run(15.0)
        del fired[3:]
        fired.append(("off", None))
        sail(Place(30.0), lambda: len(fired) == 7)
    del fired[3]
    print(fired)
    assert [name for name, _ in fired] == ["on", "off", "on", "on", "picture", "off"]
    expected = [2, 22, 22 + 5j, 17 + 5j, 8 + 5j, 2 + 5j]
    assert [place for _, place in fired] == pytest.approx(expected, abs=0.5)
