import re

import numpy as np
import pytest

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.csv_columns import CsvLayout
from asv_online_mpc.logs.reader import read_log

TIME = np.arange(0.0, 30.0, 0.1)
YAW = 0.5 * TIME
POINTS = (1.0 + 0.2j) * np.exp(1j * YAW) / 0.5j
ENU = {
    "time": TIME,
    "east": POINTS.real,
    "north": POINTS.imag,
    "yaw": YAW,
    "surge": 1.0 + 0 * TIME,
    "sway": 0.2 + 0 * TIME,
    "yaw_rate": 0.5 + 0 * TIME,
    "left": TIME,
    "right": -TIME,
}
MOTION = np.column_stack(list(ENU.values())[1:7])
NED = ENU | {"yaw": np.pi / 2 - YAW, "sway": -ENU["sway"], "yaw_rate": -ENU["yaw_rate"]}


def text(columns):
    rows = (
        ",".join(f"{value:.7f}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([",".join(columns), *rows]) + "\n"


def without(columns, *names):
    return {name: values for name, values in columns.items() if name not in names}


@pytest.fixture
def read(tmp_path):
    def read(content, frame="enu", *columns, encoding="utf-8"):
        (tmp_path / "log.csv").write_bytes(content.encode(encoding))
        return read_log(tmp_path / "log.csv", layout=CsvLayout.parse(frame, columns))

    return read


def test_stated_columns_units_and_frame_give_si_and_enu(read):
    columns = without(NED, "time", "yaw", "left", "surge") | {
        "Stamp": 1e3 * TIME,
        "Heading": np.degrees(NED["yaw"]) % 360,
        "Port": TIME / 9.80665,
        "Surge (kn)": ENU["surge"] * 3600 / 1852,
    }
    log = read(text(columns), "ned", "time=stamp:ms", "yaw=heading:deg", "left=port:kgf")
    np.testing.assert_allclose(log.motion.values, MOTION, atol=1e-5)
    np.testing.assert_allclose(log.thrust.values, np.column_stack([TIME, -TIME]), atol=1e-5)
    np.testing.assert_allclose(log.motion.time, TIME, atol=1e-6)


@pytest.mark.parametrize(
    ("quantity", "column", "size"),
    [
        ("left", "left_kgf", 9.80665),
        ("left", "left_kgf:N", 1.0),
        ("time", "stamp_ms", 1e-3),
        ("time", "stamp (\N{MICRO SIGN}s)", 1e-6),
        ("time", "stamp:\N{MICRO SIGN}s", 1e-6),
        ("surge", "u_ms", 1.0),
        ("surge", "u_cm_s", 0.01),
        ("yaw_rate", "gyro_z_deg_s", np.pi / 180),
        ("north", "pos_n", 1.0),
    ],
)
def test_a_unit_that_ends_a_heading_is_honoured(read, quantity, column, size):
    columns = without(ENU, quantity) | {column.partition(":")[0]: ENU[quantity] / size}
    log = read(text(columns), "enu", f"{quantity}={column}")
    np.testing.assert_allclose(log.motion.values, MOTION, atol=1e-5)
    np.testing.assert_allclose(log.thrust.values[:, 0], log.thrust.time, atol=1e-5)


def test_a_skipped_row_is_a_warning(read):
    log = read(text(ENU) + "Mean,1,1,1,1,1,1,1,1")
    assert log.warnings == ("line 302: skipped a total or an average",)


def test_a_spreadsheets_file_gives_the_same(read):
    saved = "Trial on the lake\n\n" + text(ENU).upper().replace(",", ";").replace(".", ",") + ";;\n"
    log = read(saved.replace("\n", "\r\n"), encoding="utf-16")
    np.testing.assert_array_equal(log.motion.values, read(text(ENU)).motion.values)


@pytest.mark.parametrize("missing", [("surge", "sway"), ("east", "north"), ("yaw_rate",)])
def test_what_is_missing_is_derived(read, missing):
    found = read(text(without(ENU, *missing))).motion.values[1:-1]
    found[:, :2] += MOTION[1, :2] - found[0, :2]
    np.testing.assert_allclose(found, MOTION[1:-1], atol=2e-3)


@pytest.mark.parametrize("cell", ["", "3.4028235e38"])
def test_an_empty_cell_is_a_gap_and_not_a_zero(read, cell):
    log = read(text(ENU | {"surge": np.where(TIME == 1.0, np.nan, 1.0)}).replace("nan", cell))
    assert (len(log.motion.time), len(log.thrust.time)) == (299, 300)
    assert log.warnings == ("rows with empty cells: 1, from line 12",)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        (NED, ["enu"], "check --frame"),
        (ENU | {"yaw": np.degrees(YAW) % 360}, ["enu"], "looks like degrees"),
        (ENU | {"yaw_rate": np.degrees(ENU["yaw_rate"])}, ["enu"], "yaw_rate disagrees"),
        (ENU | {"time": 1e3 * TIME}, ["enu"], "time=time:ms"),
        (ENU | {"time": TIME % 20}, ["enu"], "line 202: the time goes back"),
        (ENU | {"left": np.nan * TIME}, ["enu"], "fewer than two rows"),
        (without(ENU, "right"), ["enu"], "line 1: the header has no column right"),
        (ENU, ["enu", "yaw_rate=gyro"], "no column gyro"),
        (ENU, ["enu", "left=left:us"], "left is in .*kgf"),
        (ENU, ["enu", "left=right"], "'right' cannot be both left and right"),
        (ENU | {"left_pwm": TIME}, ["enu", "left=left_pwm"], "'left_pwm': left is in .*not 'pwm'"),
        (ENU, ["enu", "roll=x"], "the quantities are"),
    ],
)
def test_a_wrong_mapping_is_refused_with_its_cause(read, columns, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text(columns), *options)


def test_the_frame_is_never_guessed(tmp_path):
    (tmp_path / "log.csv").write_text(text(ENU))
    with pytest.raises(InputError, match="--frame enu or --frame ned"):
        read_log(tmp_path / "log.csv")


def test_one_error_gives_every_option_that_a_file_needs(read):
    columns = without(NED, "time", "yaw", "left", "right") | {
        "Stamp": 1e3 * TIME,
        "Heading": np.degrees(NED["yaw"]) % 360,
        "port_pwm": 1500 + TIME,
        "port_force": TIME,
        "stbd_force": -TIME,
    }
    with pytest.raises(InputError, match="has 7 problems") as refusal:
        read(text(columns), "")
    assert "--frame enu or --frame ned" in str(refusal.value)
    log = read(text(columns), "ned", *re.findall(r"--column (\S+)", str(refusal.value)))
    np.testing.assert_allclose(log.motion.values, MOTION, atol=1e-5)
    np.testing.assert_allclose(log.thrust.values, np.column_stack([TIME, -TIME]), atol=1e-5)


def test_wrong_units_and_a_wrong_frame_are_named_together(read):
    columns = NED | {"right": 1500 + TIME, "yaw_rate": np.degrees(NED["yaw_rate"])}
    causes = "left is in.*not 'lb'.*pulse width.*yaw_rate disagrees.*check --frame"
    with pytest.raises(InputError, match=re.compile(causes, re.DOTALL)):
        read(text(columns), "enu", "left=left:lb")
