import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_in_mixer import STOCK, forward_mix, guided_mix, offsets

from asv_online_mpc.ardupilot.mixer import Mixer, mixer_parameters
from asv_online_mpc.ardupilot.stick_map import StickMap, stick_parameters
from asv_online_mpc.core.errors import InputError


def sticks(parameters, left, right):
    drive = Mixer(parameters).drive(left, right)
    return StickMap(parameters).sticks(drive)


def round_trip(parameters, left, right):
    pulses, _ = forward_mix(parameters, sticks(parameters, left, right))
    return offsets(parameters, pulses)


@pytest.mark.parametrize(
    ("steering", "throttle", "left", "right"),
    [
        (1500, 1500, 1510, 1510),
        (1500, 1715, 1305, 1705),
        (1500, 1900, 1100, 1900),
        (1500, 1100, 1900, 1100),
        (1901, 1500, 1254, 1100),
        (1100, 1500, 1900, 1753),
        (1901, 1900, 1100, 1510),
    ],
)
def test_the_stand_in_mixes_as_a_stock_boat_does(steering, throttle, left, right):
    assert forward_mix(STOCK, {1: steering, 3: throttle})[0] == (left, right)


def test_a_stock_boat_reaches_every_pair_of_pulses():
    grid = [(a, b) for a in np.linspace(-390, 410, 41) for b in np.linspace(-410, 390, 41)]
    errors = [np.subtract(round_trip(STOCK, *pair), pair) for pair in grid]
    assert np.abs(errors).max() <= 5  # us: half a step of throttle astern, and truncation


def test_more_thrust_on_the_left_steers_to_starboard():
    assert sticks(STOCK, 205, 195) == {1: 1500, 3: 1715}
    assert sticks(STOCK, 410, 0) == {1: 1716, 3: 1715}


@st.composite
def boats(draw):
    steering, throttle = draw(st.permutations(range(1, 8)))[:2]
    left, right = draw(st.permutations(range(1, 17)))[:2]
    boat = {**STOCK, "SERVO1_FUNCTION": 0, "SERVO3_FUNCTION": 0}
    for prefix in (f"RC{steering}", f"RC{throttle}", f"SERVO{left}", f"SERVO{right}"):
        boat[f"{prefix}_MIN"] = draw(st.integers(1000, 1100))
        boat[f"{prefix}_TRIM"] = draw(st.integers(1470, 1530))
        boat[f"{prefix}_MAX"] = draw(st.integers(1900, 2000))
        boat[f"{prefix}_DZ"] = draw(st.integers(0, 50))
        boat[f"{prefix}_REVERSED"] = draw(st.integers(0, 1))
    return boat | {
        "RCMAP_ROLL": steering,
        "RCMAP_THROTTLE": throttle,
        f"SERVO{left}_FUNCTION": 73,
        f"SERVO{right}_FUNCTION": 74,
        "PILOT_STEER_TYPE": draw(st.integers(0, 3)),
        "MOT_SLEWRATE": 0,
        "MOT_THST_ASYM": draw(st.floats(0.5, 2.0)),
        "MOT_STR_THR_MIX": draw(st.floats(0.2, 1.0)),
        "MOT_THST_EXPO": draw(st.integers(-3, 3)) / 10,
        "MOT_THR_MIN": draw(st.sampled_from([0, 0, 5])),
    }


beyond_the_minimum = st.floats(60, 370) | st.floats(-370, -60)


@given(boats(), beyond_the_minimum, beyond_the_minimum)
def test_the_inverse_follows_the_autopilots_parameters(boat, left, right):
    # Half a step of throttle, stretched by the asymmetry, the expo and the longest travel.
    assert round_trip(boat, left, right) == pytest.approx([left, right], abs=12)


@given(boats(), beyond_the_minimum, beyond_the_minimum)
def test_without_sticks_the_inverse_is_exact_to_a_microsecond(boat, left, right):
    pulses, _ = guided_mix(boat, *Mixer(boat).drive(left, right))
    assert offsets(boat, pulses) == pytest.approx([left, right], abs=1.001)


@given(boats())
def test_neutral_is_exact(boat):
    assert round_trip(boat, 0.0, 0.0) == [0, 0]


@given(boats(), st.floats(-1e9, 1e9), st.floats(-1e9, 1e9))
def test_sticks_stay_within_their_channels(boat, left, right):
    for channel, pulse in sticks(boat, left, right).items():
        assert boat[f"RC{channel}_MIN"] <= pulse <= boat[f"RC{channel}_MAX"]


@given(boats())
def test_it_reads_no_parameter_that_it_did_not_name(boat):
    named = {name: boat[name] for name in (*mixer_parameters(boat), *stick_parameters(boat))}
    assert sticks(named, 200, -100) == sticks(boat, 200, -100)


@given(boats(), st.integers(30, 100))
def test_reach_is_what_the_weaker_motor_gets_at_full_throttle(boat, limit):
    boat["MOT_THR_MAX"] = limit
    astern, ahead = Mixer(boat).reach
    assert min(round_trip(boat, 999, 999)) == pytest.approx(ahead, abs=8)
    assert max(round_trip(boat, -999, -999)) == pytest.approx(astern, abs=8)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"PILOT_STEER_TYPE": 0}, "PILOT_STEER_TYPE is 0"),
        ({"MANUAL_STR_EXPO": 0.3}, "MANUAL_STR_EXPO is 0.3"),
        ({"MOT_PWM_TYPE": 6}, "MOT_PWM_TYPE is 6"),
        ({"MOT_THR_MIN": 100}, "MOT_THR_MIN is 100"),
        ({"SERVO3_FUNCTION": 0}, "the left motor"),
        ({"SERVO5_FUNCTION": 74}, "differ"),
        ({"RC3_TRIM": 1100}, "RC3_MIN, _TRIM and _MAX are 1100, 1100 and 1900"),
        ({"RCMAP_ROLL": 8}, "MODE_CH"),
        ({"RCMAP_ROLL": 3}, "the other stick"),
        ({"RC1_OPTION": 153}, "RC1_OPTION"),
        ({"RCMAP_THROTTLE": 12}, "from 1 to 8"),
    ],
)
def test_what_cannot_be_inverted_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        sticks(STOCK | change, 0, 0)
