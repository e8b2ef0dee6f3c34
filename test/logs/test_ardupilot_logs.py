import contextlib
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from autopilot_logs import AUTO, BOOT, DATUM, HOLD, OUTPUTS, Outing, dataflash, mavlink2, telemetry
from hypothesis import given, settings
from hypothesis import strategies as st
from pymavlink.DFReader import DFReader_binary

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs import binary
from asv_online_mpc.logs.dataflash import read_dataflash
from asv_online_mpc.logs.log import Log, Series
from asv_online_mpc.logs.reader import read_log

TIME = np.arange(100, 200) / 10
FORMATS = {"log.BIN": dataflash, "log.tlog": telemetry}


def weaving(surge=1.0, sway=0.2, course=0.0, thrust=(20.0, -10.0)):
    fine = np.arange(10_000, 20_000) / 1000
    yaw, rate = course + 0.5 * np.sin(fine), 0.5 * np.cos(fine)
    velocity = complex(surge, sway) * np.exp(1j * yaw)
    points = 0.001 * (np.cumsum(velocity) - velocity[0])
    motion = np.column_stack([points.real, points.imag, yaw, surge + 0 * yaw, sway + 0 * yaw, rate])
    return Log(Path(), Series(TIME, motion[::100]), Series(TIME, np.tile(thrust, (len(TIME), 1))))


RUN = weaving()
FILES = {name: write(Outing(RUN)) for name, write in FORMATS.items()}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")

    def read(name, content, **options):
        (folder / name).write_bytes(content)
        return read_log(folder / name, **options)

    return read


def assert_same(found, expected, rows=slice(1, -1)):
    difference = found.motion.values - expected.motion.values
    difference[:, 2] = np.angle(np.exp(1j * difference[:, 2]))
    np.testing.assert_allclose(difference[rows], 0.0, atol=0.015)
    np.testing.assert_allclose(found.thrust.values, expected.thrust.values, atol=0.1)


@settings(max_examples=15)
@given(
    st.sampled_from(list(FORMATS)),
    st.tuples(st.floats(-2, 3), st.floats(-0.5, 0.5), st.floats(-4, 4)),
    st.tuples(st.floats(-28, 56), st.floats(-28, 56)),
    st.permutations(range(1, 9)),
    st.lists(st.tuples(st.integers(1450, 1550), st.sampled_from([1, -1])), min_size=2, max_size=2),
)
def test_any_run_comes_back_however_the_motors_are_wired(
    read, name, motion, thrust, outputs, ranges
):
    run, wiring = weaving(*motion, thrust), [(n, *r) for n, r in zip(outputs, ranges, strict=False)]
    parameters = [
        (0.0, f"SERVO{output}_{field}", value)
        for function, (output, trim, sign) in enumerate(wiring, 73)
        for field, value in (("FUNCTION", function), ("TRIM", trim), ("REVERSED", sign < 0))
    ]
    log = read(name, FORMATS[name](Outing(run, parameters, wiring=wiring)))
    assert_same(log, run)
    np.testing.assert_allclose(log.motion.time - BOOT, TIME, atol=0.2)  # the radio's mean delay
    np.testing.assert_allclose(np.diff(log.motion.time), 0.1, atol=1e-5)  # but not its jitter
    assert (log.datum.latitude, log.datum.longitude) == pytest.approx((-33.9, 151.2))
    assert log.warnings == ()


@pytest.mark.parametrize("version", ["3.0", "4.0"])
def test_older_firmware_gives_the_same(read, version):
    log = read("old.bin", dataflash(Outing(RUN), version))
    assert_same(log, RUN)
    assert log.motion.time[0] == pytest.approx(BOOT + 10.0, abs=1e-3)


def test_mavlink_1_gives_the_same(read):
    assert_same(read("old.tlog", telemetry(Outing(RUN), version=1)), RUN)


def test_the_columns_are_those_that_pymavlink_reads(tmp_path):
    (tmp_path / "log.BIN").write_bytes(FILES["log.BIN"])
    reader = DFReader_binary(str(tmp_path / "log.BIN"))
    fixes = list(iter(lambda: reader.recv_match(type="GPS"), None))
    for field, column in read_dataflash(tmp_path / "log.BIN", ["GPS"])[0]["GPS"].items():
        np.testing.assert_allclose(column, [getattr(fix, field) for fix in fixes], rtol=1e-12)


@pytest.mark.parametrize("name", FORMATS)
def test_the_gyro_loses_its_bias_and_its_filter_s_delay(read, name):
    late = RUN.motion.values.copy()
    late[:, 5] = 0.5 * np.cos(TIME - 0.08) + 0.02
    log = read(name, FORMATS[name](Outing(replace(RUN, motion=Series(TIME, late)))))
    np.testing.assert_allclose(log.motion.values[:-2, 5], RUN.motion.values[:-2, 5], atol=0.003)


@pytest.mark.parametrize("name", FORMATS)
def test_a_motor_that_is_reversed_on_the_water_is_reversed_from_then_on(read, name):
    outing = Outing(RUN)
    outing.parameters += [(0.0, "SERVO2_REVERSED", 0), (15.02, "SERVO2_REVERSED", 1)]
    left = read(name, FORMATS[name](outing)).thrust.values[:, 0]
    assert np.all(left[:50] > 19.0)
    assert np.all(left[51:] < -9.0)


@settings(max_examples=30)
@given(st.sampled_from(list(FORMATS)), st.floats(0.3, 1.0), st.sampled_from([b"", b"\0", b"\xff"]))
def test_a_log_cut_short_opens_as_far_as_it_goes(read, name, share, padding):
    content = FILES[name]
    log = read(name, content[: round(share * len(content))] + 4096 * padding)
    count = len(log.motion.time)
    assert count >= 100 * share - 6
    np.testing.assert_allclose(
        log.motion.values[1:-1], RUN.motion.values[1 : count - 1], atol=0.015
    )
    assert not padding or "cut short" in log.warnings[-1]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(
    st.sampled_from(list(FORMATS)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), st.binary(max_size=60)), max_size=6),
)
def test_damage_costs_only_what_it_touches_or_gets_a_message(read, name, scars):
    content = bytearray(FILES[name])
    for share, length, garbage in scars:
        at = round(share * len(content))
        content[at : at + length] = garbage
    if min((share for share, _, _ in scars), default=1.0) < 0.1:  # the formats may be lost
        with contextlib.suppress(InputError):
            read(name, bytes(content))
        return
    log = read(name, bytes(content))
    assert 80 <= len(log.motion.time) <= 100
    assert np.ptp(log.motion.time) < 11.0
    assert np.abs(log.motion.values[:, :2]).max() < 20.0


def test_what_an_older_log_left_on_the_card_is_not_read(read):
    content = FILES["log.BIN"]
    older = dataflash(Outing(weaving(surge=2.0)))
    assert_same(read("log.BIN", content + older[len(older) // 3 : 2 * len(older) // 3]), RUN)


def test_running_motors_show_an_arming_that_was_not_logged(read):
    stopped = (TIME >= 13.0) & (TIME < 16.0)
    run = replace(RUN, thrust=Series(TIME, RUN.thrust.values * ~stopped[:, None]))
    log = read("log.BIN", dataflash(Outing(run, disarmed=[12.99])))
    np.testing.assert_array_equal(log.applied.held(log.motion.time)[:, 0], ~stopped)


def test_a_restart_and_the_wrap_of_the_servo_clock_keep_the_order(read):
    before = telemetry(Outing(RUN), uptime=2**32 / 1e6 - 15.0)
    log = read("log.tlog", before + telemetry(Outing(RUN), boot=BOOT + 5000.0))
    assert "restarted" in log.warnings[0]
    assert log.motion.time[100] - BOOT == pytest.approx(5010.0, abs=0.3)
    np.testing.assert_allclose(log.thrust.time, log.motion.time, atol=0.06)


def test_one_of_several_boats_is_chosen_by_its_system_id(read):
    other = weaving(surge=2.0, thrust=(5.0, 6.0))
    both = FILES["log.tlog"] + telemetry(Outing(other), system=7)
    assert_same(read("two.tlog", both, namespace="7"), other)
    with pytest.raises(InputError, match="--namespace, from 1, 7"):
        read("two.tlog", both)


def test_parameters_that_were_fetched_as_a_file_are_found(read):
    packed, previous = b"\x1c\x67\x05\x00\x05\x00", ""
    for name, value in OUTPUTS.items():
        shared = 7 if name[:7] == previous[:7] else 0
        lengths, previous = (len(name) - shared - 1) << 4 | shared, name
        packed += bytes([0, 0x12, lengths]) + name[shared:].encode() + struct.pack("<hh", value, 0)
    replies = []
    for offset in (40, 0, 80):
        block = packed[offset : offset + 40]
        reply = struct.pack("<HBBBBBBI", 0, 0, 128, len(block), 15, 0, 0, offset) + block
        message = mavlink2.MAVLink_file_transfer_protocol_message(
            0, 255, 190, reply.ljust(251, b"\0")
        )
        replies.append((0.0, message))
    log = read("ftp.tlog", telemetry(Outing(RUN, parameters=[]), extra=replies))
    assert_same(log, RUN)


def test_with_no_parameters_only_a_stock_blueboat_is_recognised(read):
    idle_at_first = replace(RUN, thrust=Series(TIME, RUN.thrust.values * (TIME > 11.0)[:, None]))
    stock = Outing(idle_at_first, parameters=[], wiring=((3, 1510, -1), (1, 1510, 1)))
    log = read("log.tlog", telemetry(stock))
    assert_same(log, idle_at_first)
    assert "stock BlueBoat" in log.warnings[0]
    unknown = read("log.tlog", telemetry(Outing(idle_at_first, parameters=[])))
    assert not unknown.thrust.recorded
    assert "no SERVOn_FUNCTION" in unknown.autopilot.motors


def test_the_owner_s_thrust_curve_is_used(read, tmp_path):
    (tmp_path / "curve.csv").write_text("pulse,force\n1100,-400\n1500,0\n1900,400\n")
    log = read("log.BIN", FILES["log.BIN"], thrust_curve=tmp_path / "curve.csv")
    np.testing.assert_allclose(log.thrust.values[0], (160.0, -159.0), atol=1.0)


def surveying():
    """Sail 20 m east 0.4 m to port, then north 0.2 m to starboard with a pause in HOLD."""
    time = np.arange(10, 300) / 5
    points = np.where(time < 25.0, time - 5.0 + 0.4j, 20.2 + 1j * (time - 25.0)) * (time > 2.1)
    motion = np.column_stack(
        [points.real, points.imag, np.pi / 2 * (time >= 25), np.zeros((290, 3))]
    )
    log = Log(Path(), Series(time, motion), Series(time, np.ones((290, 2))))
    modes, started = [(0.0, 0), (4.9, AUTO), (49.9, HOLD)], [(4.9, 1), (5.1, 2), (24.9, 3)]
    return Outing(log, modes=modes, waypoints=[0j, 20 + 0j, 20 + 40j], started=started)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("log.BIN", {}),
        ("log.BIN", {"version": "4.0"}),
        ("log.tlog", {}),
        ("log.tlog", {"mission": False}),
    ],
)
def test_auto_is_measured_from_the_legs_of_its_mission(read, name, options):
    log = read(name, FORMATS[name](surveying(), **options))
    time, cross = log.error.time - log.motion.time[0] + 2.0, log.error.values[:, 1]
    np.testing.assert_allclose(cross, np.where(time < 24.0, 0.4, -0.2), atol=0.02)
    np.testing.assert_allclose(
        [time[0], time[time < 24][-1], time[-1]], [5.2, 22.9, 49.8], atol=0.11
    )
    np.testing.assert_allclose(log.route, surveying().waypoints, atol=0.02)
    assert log.mission == "the autopilot's, with 3 waypoints"
    assert [mode for _, mode in log.autopilot.modes] == ["MANUAL", "AUTO", "HOLD"]
    assert log.datum.latitude == pytest.approx(DATUM.latitude)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.BIN", b"", "is empty"),
        ("a.BIN", b"\x7fELF firmware", "is not an ArduPilot dataflash log"),
        ("a.BIN", dataflash(Outing(RUN), vehicle="Copter"), "log of ArduCopter V4.6.1"),
        ("a.BIN", FILES["log.BIN"][:1200], "has no attitude"),
        ("a.tlog", b"time,yaw\n", "is not a telemetry log"),
        ("a.log", b"FMT, 128, 89, FMT", "give the .BIN"),
        ("a.ulg", b"ULog\x01\x12\x35", "PX4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_boat_s_log_is_named(read, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(name, content)


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_past_the_limit_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(binary.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 4,000,000,000"):
        read_log(tmp_path / name)
