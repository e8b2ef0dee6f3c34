import pytest
from bridge_bench import Bench
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.accuracy import Accuracy


def report(fix, millimetres=0):
    return mavlink.MAVLink_gps_raw_int_message(0, fix, 0, 0, 0, 80, 120, 0, 0, 14, 0, millimetres)


def test_the_receivers_word_counts_and_grows_while_it_has_no_fix():
    accuracy = Accuracy()
    assert accuracy.deviation(0.0) == 0.0
    accuracy.take(0.0, report(mavlink.GPS_FIX_TYPE_RTK_FIXED, 14))
    assert accuracy.deviation(1.0) == pytest.approx(0.014)
    accuracy.take(1.0, report(mavlink.GPS_FIX_TYPE_RTK_FLOAT))
    assert accuracy.deviation(1.0) == 0.5
    accuracy.take(1.2, report(mavlink.GPS_FIX_TYPE_NO_FIX))
    assert accuracy.deviation(11.0) > 3.0


def test_the_bridges_odometry_states_it():
    with Bench(odometry=True) as bench:
        bench.run(3.0)
    assert bench.states[-1].pose_variances[:2] == pytest.approx([1.5**2] * 2)
