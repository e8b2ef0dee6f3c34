"""Each flaw of the simulated boat, against what can be worked out on paper."""

import cmath
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from asv_online_mpc import Thrust
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import flatten, updated
from asv_online_mpc.settings.simulator import Conditions, Mismatch
from asv_online_mpc.settings.vessel import Thrusters
from asv_online_mpc.simulation.motors import Motor
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator

BOAT = load_settings()
NO_AIR = {"wind.force_coefficient": 0.0, "wind.moment_coefficient": 0.0}
IDLE, AHEAD, CIRCLING = Thrust(0.0, 0.0), Thrust(10.0, 10.0), Thrust(2.0, 25.0)
STEP = 0.02


def simulator(conditions, settings=BOAT):
    return Simulator(settings, updated(Conditions(), NO_AIR | conditions))


def yaw(state):
    return Rotation.from_quat(state.orientation).as_euler("xyz")[2]


def place(state):
    return complex(*state.position[:2])


def world_velocity(state):
    return complex(*state.linear_velocity[:2]) * cmath.rect(1.0, yaw(state))


def forces(commands, inflow=0.0, **flaws):
    motor, delivered = Motor(Thrusters(time_constant=0.0), Mismatch(**flaws), 1.0, 0.0), []
    for index, command in enumerate(commands):
        motor.command(command)
        delivered.append(motor.run(index * STEP, STEP, inflow))
    return delivered


def test_the_compass_errs_with_the_heading_and_leaves_the_course_over_ground_right():
    boat = simulator({"sensor.yaw_bias": 0.2, "sensor.yaw_cosine": 0.05, "sensor.yaw_sine": -0.1})
    for _ in range(8):
        boat.advance(CIRCLING, 3.0)
        real, told = boat.truth(), boat.odometry()
        error = 0.2 + 0.05 * math.cos(yaw(real)) - 0.1 * math.sin(yaw(real))
        assert math.remainder(yaw(told) - yaw(real), math.tau) == pytest.approx(error)
        assert world_velocity(told) == pytest.approx(world_velocity(real))


def test_the_odometry_gives_the_antennas_place_and_its_rate_of_change():
    boat = simulator({"sensor.antenna_x": -0.4, "sensor.antenna_y": 0.3})
    boat.advance(CIRCLING, 5.0)
    real, before = boat.truth(), boat.odometry()
    antenna = place(real) + (-0.4 + 0.3j) * cmath.rect(1.0, yaw(real))
    assert (place(before), boat.position) == pytest.approx((antenna, antenna))
    boat.advance(CIRCLING, STEP)
    after = boat.odometry()
    mean = (world_velocity(before) + world_velocity(after)) / 2
    assert (place(after) - place(before)) / STEP == pytest.approx(mean, abs=1e-4)


def test_a_point_up_a_mast_swings_with_the_deck_but_is_scored_at_its_foot():
    sea = {"waves.height": 0.2, "waves.period": 2.5}
    low, high = simulator(sea), simulator({**sea, "sensor.antenna_z": 1.5})
    for boat in (low, high):
        boat.advance(CIRCLING, 3.0)
    deck, top = low.odometry(), high.odometry()
    mast = Rotation.from_quat(deck.orientation).apply([0.0, 0.0, 1.5])
    assert math.hypot(*mast[:2]) > 0.02
    assert top.position - deck.position == pytest.approx(mast)
    swing = np.cross(deck.angular_velocity, [0.0, 0.0, 1.5])
    assert top.linear_velocity - deck.linear_velocity == pytest.approx(swing)
    assert high.position == low.position


def test_an_inertial_filter_first_sees_the_boat_go_where_its_compass_points():
    boat = simulator({"sensor.yaw_bias": 0.3, "sensor.inertial_time": 1.0})
    courses = []
    for duration in (0.3, 20.0):
        boat.advance(Thrust(20.0, 20.0), duration)
        courses.append(cmath.phase(world_velocity(boat.odometry())))
    assert courses == pytest.approx([0.3, 0.0], abs=0.05)


def test_the_velocitys_slow_error_has_its_size_and_leaves_the_position_alone():
    boat, errors = simulator({"sensor.velocity_drift": 0.03, "sensor.rate": 2.0}), []
    for _ in range(1500):
        boat.advance(Thrust(0.0, 0.0), 0.5)
        errors.append(boat.odometry().linear_velocity[:2])
    assert np.std(errors) == pytest.approx(0.03, rel=0.2)
    assert np.std(np.diff(errors, axis=0)) < 0.01
    assert place(boat.odometry()) == pytest.approx(0.0, abs=1e-6)


def test_the_velocity_is_biased_in_body_axes():
    boat = simulator({"sensor.surge_bias": 0.02, "sensor.sway_bias": -0.03, "start.yaw": 2.0})
    assert boat.odometry().linear_velocity == pytest.approx([0.02, -0.03, 0.0])


def test_on_a_steady_circle_a_smoothed_velocity_lags_as_a_first_order_filter_does():
    boat = simulator({"sensor.velocity_lag": 0.5, "sensor.rate": 5.0})
    boat.advance(CIRCLING, 30.0)
    response = 1.0 / (1.0 + 0.5j * boat.truth().angular_velocity[2])
    assert world_velocity(boat.odometry()) / world_velocity(boat.truth()) == pytest.approx(
        response, abs=0.003
    )
    assert abs(response - 1.0) > 0.05


def test_hidden_latency_makes_a_sample_older_than_its_stamp():
    boat = simulator({"sensor.hidden_latency": 0.2, "sensor.latency": 0.1})
    boat.advance(AHEAD, 3.0)
    measured_at = boat.position
    boat.advance(AHEAD, 0.3)
    assert (boat.odometry().time, place(boat.odometry())) == pytest.approx((3.2, measured_at))


def test_the_gps_wanders_as_far_and_as_fast_as_asked_and_the_boat_stays_put():
    boat, errors = (
        simulator({"sensor.wander": 0.3, "sensor.wander_time": 1.0, "sensor.rate": 10}),
        [],
    )
    for _ in range(2500):
        boat.advance(IDLE, 0.1)
        assert place(boat.odometry()) == pytest.approx(boat.apparent_position)
        errors.append(boat.apparent_position)
    assert boat.position == 0.0
    assert np.std(errors) / math.sqrt(2.0) == pytest.approx(0.3, rel=0.15)
    assert np.std(np.diff(errors) / 0.1) / math.sqrt(2.0) == pytest.approx(0.3, rel=0.15)


def test_positions_are_rounded():
    boat = simulator({"sensor.resolution": 0.25, "start.east": 1.1, "start.north": -0.4})
    assert place(boat.odometry()) == 1.0 - 0.5j


def test_a_propeller_stalls_on_starting_and_reversing_but_not_after_a_short_gap():
    commands = [5.0] * 8 + [0.0] * 2 + [5.0] * 2 + [-5.0] * 8 + [0.0] * 20 + [-5.0] * 4
    stall = [0.0, 0.0, 0.5]
    expected = [*stall, *[1.0] * 5, 0, 0, 1, 1, *stall, *[1.0] * 5, *[0.0] * 20, *stall, 1.0]
    assert forces(commands, restart_time=0.05) == pytest.approx(np.multiply(commands, expected))


def test_thrust_slews():
    delivered = forces([50.0] * 3 + [-20.0] * 8, ramp_time=0.2)
    assert delivered == pytest.approx([5, 10, 15, 10, 5, 0, -5, -10, -15, -20, -20])


def test_thrust_fades_only_with_the_inflow_that_it_pushes_along():
    assert forces([10.0, -10.0], 2.0, fade=0.15) == pytest.approx([7.0, -10.0])
    assert forces([10.0, -10.0], -9.0, fade=0.15) == pytest.approx([10.0, 0.0])
    boat = simulator({"mismatch.fade": 0.2})
    boat.advance(AHEAD, 30.0)
    drag = BOAT.vessel.quadratic_damping.surge, BOAT.vessel.linear_damping.surge
    speed = max(np.roots([drag[0], drag[1] + 20.0 * 0.2, -20.0]))
    assert boat.truth().linear_velocity[0] == pytest.approx(speed, rel=1e-4)


def test_weed_on_the_left_propeller_turns_the_boat_to_port_from_its_time_on():
    boat = simulator({"mismatch.left_weed": 0.6, "mismatch.weed_time": 2.0})
    boat.advance(AHEAD, 1.9)
    assert (*boat.thruster_gains, yaw(boat.truth())) == (1.0, 1.0, 0.0)
    boat.advance(AHEAD, 3.0)
    assert boat.thruster_gains == (0.4, 1.0)
    assert yaw(boat.truth()) > 0.05


def test_a_laden_boat_has_more_inertia_and_a_little_more_drag():
    laden, stated = flatten(simulator({"mismatch.weight": 1.5}).vessel), flatten(BOAT.vessel)
    for name, ratio in (("mass", 1.5), ("added_mass.sway", 1.5), ("linear_damping.yaw", 1.31)):
        assert laden[name] / stated[name] == pytest.approx(ratio, abs=0.001)


@pytest.mark.parametrize("drag_center", [-0.3, 0.3])
def test_pushed_sideways_the_end_that_drags_lags_behind(drag_center):
    beam_wind = {"wind.law": "hull", "wind.speed": 8.0, "wind.direction": math.pi / 2}
    boat = simulator(beam_wind | {"mismatch.drag_center": drag_center})
    boat.advance(IDLE, 2.0)
    assert yaw(boat.truth()) * drag_center < -0.01


@pytest.mark.parametrize(
    ("heading", "area", "turning"), [(0.0, 0.15, 0.0), (math.pi / 2, 0.36, 0.0), (2.5, None, -1.0)]
)
def test_the_winds_load_depends_on_the_heading(heading, area, turning):
    wind = {"wind.law": "hull", "wind.speed": 10.0, "wind.direction": 0.0}
    east, north, moment = simulator(wind | {"start.yaw": heading}).disturbance()
    assert np.sign(round(moment, 9)) == turning  # a bow into the wind is blown off
    if area:
        assert (east, north) == pytest.approx((0.5 * 1.225 * area * 100.0, 0.0))


CHANNEL = {
    "current.speed": 0.1,
    "current.direction": math.pi / 2,
    "current.channel_speed": 0.8,
    "current.channel_width": 20.0,
    "current.channel_offset": -12.0,
}


def test_a_boat_adrift_goes_with_the_water_where_it_is_in_the_channel():
    points = np.array([0.0, 7.0, 12.0 + 50j, 30.0])
    assert simulator(CHANNEL).current_at(points) == pytest.approx([0.1j, 0.5j, 0.9j, 0.1j])
    boat = simulator(CHANNEL | {"start.east": 7.0, "start.yaw": math.pi / 2})
    boat.advance(IDLE, 10.0)
    assert boat.position == pytest.approx(7.0 + 5.0j)


def test_a_hull_with_no_grip_on_the_water_crosses_the_channel_in_a_straight_line():
    slippery = {
        name: 0.0
        for name in flatten(BOAT)
        if name.startswith(("vessel.added", "vessel.speed")) or "c_damping" in name
    } | {f"vessel.linear_damping.{axis}": 0.0 for axis in ("surge", "sway", "yaw")}
    boat = simulator(CHANNEL, updated(BOAT, slippery))
    boat.advance(AHEAD, 6.0)
    assert 8.0 < boat.position.real < 16.0
    assert boat.position.imag == pytest.approx(0.6, abs=0.01)


def test_a_hull_that_lies_across_a_shear_turns_with_it():
    boat = simulator(CHANNEL | {"start.east": 7.0})
    boat.advance(IDLE, 2.0)
    assert 0.0 < boat.truth().angular_velocity[2] < 0.8 * math.pi / 20.0


def test_each_seed_of_the_random_scenario_is_another_boat_with_flaws_of_either_sign():
    drawn = [SCENARIOS["random"].conditions(seed) for seed in range(10)]
    assert drawn[3] == SCENARIOS["random"].conditions(3)
    assert {np.sign(each.sensor.yaw_bias) for each in drawn} == {-1.0, 1.0}
    assert len({each.mismatch.weight for each in drawn}) == 10


def test_a_survey_sails_its_lanes_at_speed_and_slows_smoothly_for_the_turns():
    times = np.arange(0.0, 130.0, 0.25)
    points = SCENARIOS["flawed"].trajectory().positions(times)
    speeds = np.abs(np.diff(points)) / 0.25
    assert (speeds.min(), speeds.max()) == pytest.approx((0.45, 1.0), abs=0.01)
    assert np.abs(np.diff(speeds)).max() / 0.25 < 0.16
    assert set(np.round(points[1:][speeds > 0.5].imag, 2)) == {0.0, 4.0, 8.0, 12.0}
