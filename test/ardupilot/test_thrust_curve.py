import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "curve.csv").write_text(text, encoding=encoding)
        return load_thrust_curve(tmp_path / "curve.csv")

    return load


@given(st.floats(-28.0, 56.0))
def test_the_stock_curve_inverts(force):
    curve = load_thrust_curve()
    assert curve.force(curve.offset(force)) == pytest.approx(force, abs=1e-9)


def test_the_stock_curve_is_half_as_strong_astern_and_saturates():
    curve = load_thrust_curve()
    assert curve.force(400) == pytest.approx(55.2, abs=1.4)
    assert curve.force(-400) == pytest.approx(-27.6, abs=1.4)
    assert [curve.offset(force) for force in (-1e300, 0.0, 1e300)] == [-400, 0, 400]


def test_a_dead_band_is_jumped_and_its_middle_is_neutral(load):
    curve = load("pulse,force\n1110,-20\n1485,0\n1500,0\n1535,0\n1910,40\n")
    offsets = [curve.offset(force) for force in (-20, -1e-9, 0, 1e-9, 20)]
    assert offsets == pytest.approx([-400, -25, 0, 25, 212.5])


def test_neutral_is_the_zero_crossing_when_no_row_is_zero(load):
    curve = load("pulse,force\n1900,30\n1100,-10\n")
    assert (curve.offset(-10), curve.offset(30)) == (-200, 600)


def test_a_spreadsheets_file_in_kilograms_force(load):
    text = (
        "Bollard pull\r\n\r\nForce (Kg f);Volts;PWM (µs)\r\n-2,5;16;1100\r\n0;16;1500\r\n5;16;1900"
    )
    assert load(text, "utf-16").forces == pytest.approx([-24.517, 0, 49.033], abs=1e-3)


def test_scatter_at_full_power_is_levelled_towards_neutral(load):
    curve = load("pwm,thrust\n1100,-19.8\n1120,-20\n1500,0\n1880,40\n1900,39.5\n")
    assert (curve.offset(-99), curve.offset(99)) == (-380, 380)
    assert np.all(np.diff(curve.forces) > 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pulse,force\n1100,20\n1500,0\n1900,40\n", "line 3: the force must rise"),
        ("pulse,force\n1500,0\n1900,40\n", "both astern"),
        ("pulse,force\n-1,-20\n1,40\n", "line 2: pulse is -1"),
        ("pulse,force\n1100,-20\n1900,40\n1100,-21\n", "line 4: this pulse already"),
        ("pulse,force\n1100,-20\n1900,\n", "line 3: force is empty"),
        ("pulse,force (g)\n1100,-20\n1900,40\n", "N, kgf or lbf"),
        ("pulse,power\n1100,20\n", "no column force"),
    ],
)
def test_a_bad_curve_is_refused_with_its_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)
