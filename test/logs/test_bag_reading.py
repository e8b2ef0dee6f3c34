import json
import shutil
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import lz4.frame
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from simulated_bags import EPOCH, TYPES, messages, write_bag

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs import bags
from asv_online_mpc.logs.log import Log, Series
from asv_online_mpc.logs.reader import read_log
from asv_online_mpc.logs.salvage import MCAP_MAGIC, salvage

STORAGES = ("mcap", "sqlite3")
RELEASED = Path(__file__).parent / "released"


def circling(seconds=10.0, speed=1.0):
    time = np.arange(1.0, 1.0 + seconds, 0.1)
    yaw, ones = 0.5 * time, np.ones_like(time)
    east, north = 2 * speed * np.sin(yaw), -2 * speed * np.cos(yaw)
    motion = np.column_stack([east, north, yaw, speed * ones, 0 * ones, 0.5 * ones])
    return Log(Path(), Series(time, motion), Series(time, np.column_stack([time, -time])))


def assert_same(found, expected, zero=EPOCH):
    for name in ("motion", "thrust"):
        series, truth = getattr(found, name), getattr(expected, name)
        np.testing.assert_allclose(series.time - zero, truth.time, atol=1e-5)
        np.testing.assert_allclose(series.values, truth.values, atol=1e-5)


def storage_file(bag):
    return next(file for file in bag.iterdir() if file.suffix != ".yaml")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("storage", STORAGES)
def test_a_folder_and_its_bare_file_give_the_run(tmp_path, storage):
    bag = write_bag(tmp_path / "a run", messages(circling(), latency=0.06), storage=storage)
    for path in (bag, bag / "metadata.yaml", Path(shutil.copy(storage_file(bag), tmp_path))):
        log = read_log(path)
        assert_same(log, circling())
        assert not log.warnings


@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_compressed_bags_are_read(tmp_path, mode):
    compression = (mode, CompressionFormat.ZSTD)
    bag = write_bag(tmp_path / "run", messages(circling()), compression=compression)
    assert_same(read_log(bag), circling())


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_a_compressed_bag_cut_short_is_read_as_far_as_it_goes(tmp_path, storage, mode):
    truth, compression = circling(60.0), (mode, CompressionFormat.ZSTD)
    bag = write_bag(tmp_path / "run", messages(truth), storage=storage, compression=compression)
    whole = storage_file(bag).read_bytes()
    storage_file(bag).write_bytes(whole[: int(0.7 * len(whole))])
    log = read_log(bag)
    rows = len(log.motion.time)
    assert 200 < rows <= 600
    np.testing.assert_allclose(log.motion.values, truth.motion.values[:rows], atol=1e-6)
    assert "cut short" in log.warnings[0]


def test_the_splits_compressed_before_a_power_loss_are_read_too(tmp_path):
    stream, bag = sorted(messages(circling()), key=lambda message: message[0]), tmp_path / "run"
    bag.mkdir()
    compression = (CompressionMode.FILE, CompressionFormat.ZSTD)
    for name, part, packing in (
        ("run_0.mcap.zstd", stream[:150], compression),
        ("run_1.mcap.zstd", stream[150:], compression),  # and its original is not yet deleted
        ("run_1.mcap", stream[150:], None),
    ):
        storage_file(write_bag(tmp_path / name, part, compression=packing)).rename(bag / name)
    assert_same(read_log(bag), circling())
    assert len(bags.read_bag(bag).rows("/odometry")) == 100


def test_a_topic_is_not_lost_to_metadata_that_differs_from_the_file(tmp_path):
    bag = write_bag(tmp_path / "run", messages(circling()), storage="sqlite3")
    never = {"sec": 0, "nsec": 0}
    qos = dict.fromkeys(("history", "depth", "reliability", "durability", "liveliness"), 1)
    qos |= dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), never)
    profiles = json.dumps([qos | {"avoid_ros_namespace_conventions": False}])
    with closing(sqlite3.connect(storage_file(bag), isolation_level=None)) as database:
        database.execute("UPDATE topics SET offered_qos_profiles = ? WHERE id = 1", [profiles])
    assert_same(read_log(bag), circling())


def test_vrx_thrusts_are_put_on_simulated_time(tmp_path):
    topic = "sensors/position/ground_truth_odometry"
    stream = list(messages(circling(), "/wamv", topic, speed=0.4, latency=0.03))
    log = read_log(write_bag(tmp_path / "clocked", stream))
    assert_same(log, circling(), zero=0.0)
    assert log.source == f"/wamv/{topic}"

    log = read_log(write_bag(tmp_path / "unclocked", (m for m in stream if m[1] != "/clock")))
    np.testing.assert_allclose(log.thrust.time[1:], circling().thrust.time[1:] - 0.03, atol=1e-5)
    assert "/clock was not recorded" in log.warnings[0]


def test_two_boats_need_a_choice(tmp_path):
    boats = {"": circling(), "/fleet/b": circling(speed=2.0)}
    bag = write_bag(tmp_path / "run", *(messages(log, name) for name, log in boats.items()))
    with pytest.raises(InputError, match="--namespace, from /fleet/b, /"):
        read_log(bag)
    with pytest.raises(InputError, match="no boat in the namespace c"):
        read_log(bag, namespace="c")
    assert_same(read_log(bag, namespace="/"), boats[""])
    assert_same(read_log(bag, namespace="fleet/b/"), boats["/fleet/b"])


def test_two_unusual_odometries_need_a_choice(tmp_path):
    fast = circling(speed=2.0)
    streams = messages(circling(), odometry="slow"), messages(fast, odometry="fast")
    bag = write_bag(tmp_path / "run", *streams)
    with pytest.raises(InputError, match="--odometry, from /fast, /slow"):
        read_log(bag)
    assert_same(read_log(bag, odometry="fast"), fast)


def test_a_pose_with_a_world_twist_and_no_yaw_rate_is_read(tmp_path):
    pose, twist = (TYPES.types[f"geometry_msgs/msg/{name}Stamped"] for name in ("Pose", "Twist"))
    log = circling()
    yaw = log.motion.values[:, 2]
    log.motion.values[:, 3:] = np.column_stack([np.cos(yaw), np.sin(yaw), 0 * yaw])

    def split():
        for time, topic, message in messages(log):
            if topic == "/odometry":
                yield time, "/pose", pose(message.header, message.pose.pose)
                yield time, "/twist", twist(message.header, message.twist.twist)
            else:
                yield time, topic, message

    found = read_log(write_bag(tmp_path / "run", split()))
    assert_same(found, circling())
    assert len(found.warnings) == 2


@pytest.mark.parametrize(
    ("factors", "warning"), [((0, 0, 1), "has no velocity"), ((1, 1, -1), "was reversed")]
)
def test_a_twist_that_the_poses_belie_is_mended(tmp_path, factors, warning):
    log = circling()
    log.motion.values[:, 3:] *= factors
    found = read_log(write_bag(tmp_path / "run", messages(log)))
    np.testing.assert_allclose(found.motion.values[1:-1], circling().motion.values[1:-1], atol=1e-3)
    assert [warning in given for given in found.warnings] == [True]


def test_a_noisy_compass_does_not_reverse_the_yaw_rate(tmp_path):
    log = circling(60.0, speed=0.0)
    log.motion.values[:, [2, 5]] = np.random.default_rng(0).normal(0.0, (0.2, 0.01), (600, 2))
    assert not read_log(write_bag(tmp_path / "run", messages(log))).warnings


def test_bad_samples_are_left_out(tmp_path):
    stream = list(messages(circling()))
    stream[10][2].twist.twist.linear.x = np.nan
    stream[15][2].twist.twist.linear.x = 1e300
    stream[20][2].header.stamp.sec = 5
    stream[30][2].header.stamp = stream[29][2].header.stamp
    log = read_log(write_bag(tmp_path / "run", stream))
    assert len(log.motion.time) == 96
    assert np.ptp(log.motion.time) == pytest.approx(9.9)


def test_after_a_clock_reset_the_longer_stretch_is_read(tmp_path):
    first, second = messages(circling(4.0, speed=2.0), speed=1.0), messages(circling(), speed=1.0)
    later = ((time + 5.0, *rest) for time, *rest in second)
    log = read_log(write_bag(tmp_path / "run", first, later))
    assert_same(log, circling(), zero=0.0)
    assert "set back" in log.warnings[0]


@pytest.mark.parametrize("storage", STORAGES)
def test_a_bag_cut_short_is_read_as_far_as_it_goes_and_left_alone(tmp_path, storage):
    truth = circling(200.0)  # several chunks, or several levels of pages
    bag = write_bag(tmp_path / "run", messages(truth), storage=storage)
    file = storage_file(bag)
    whole = file.read_bytes()
    (bag / "metadata.yaml").unlink()
    for share, tail in ((1.0, b""), (0.8, bytes(5000)), (0.3, b"")):
        file.write_bytes(whole[: int(share * len(whole))] + tail)
        before = contents(bag)
        log = read_log(bag)
        rows = len(log.motion.time) - 1  # a tail of zeros may complete the last
        assert rows > (share - 0.05) * 2000
        np.testing.assert_allclose(log.motion.values[:rows], truth.motion.values[:rows], atol=1e-6)
        assert "cut short" in log.warnings[0]
        assert contents(bag) == before


def test_rows_left_in_a_write_ahead_log_are_read(tmp_path):
    source = storage_file(write_bag(tmp_path / "run", messages(circling()), storage="sqlite3"))
    with closing(sqlite3.connect(source, isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 30").fetchall()
        database.execute("DELETE FROM messages WHERE id > 30")
        database.execute("VACUUM")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("BEGIN")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.execute("COMMIT")
        crashed = shutil.copytree(source.parent, tmp_path / "crashed")
    before = contents(crashed)
    assert_same(read_log(crashed), circling())
    assert contents(crashed) == before


def test_compressed_chunks_are_salvaged(tmp_path):
    def text(value):
        return struct.pack("<I", len(value)) + value

    def record(kind, body):
        return struct.pack("<BQ", kind, len(body)) + body

    records = (
        record(3, struct.pack("<H", 1) + text(b"std_msgs/msg/Float64"))
        + record(4, struct.pack("<HH", 7, 1) + text(b"/thrust"))
        + record(5, struct.pack("<HIQQ", 7, 0, 42, 41) + b"data")
    )
    packed = lz4.frame.compress(records)
    chunk = record(6, bytes(28) + text(b"lz4") + struct.pack("<Q", len(packed)) + packed)
    (tmp_path / "a.mcap").write_bytes(MCAP_MAGIC + chunk + chunk[:60])
    assert list(salvage(tmp_path / "a.mcap")) == [("/thrust", "std_msgs/msg/Float64", 42, b"data")]


@pytest.fixture(scope="module", params=STORAGES)
def small_file(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small") / "run"
    return storage_file(write_bag(folder, messages(circling(2.0)), storage=request.param))


@settings(max_examples=30)
@given(st.floats(0, 1), st.floats(0, 1), st.binary(max_size=40))
def test_any_damage_gives_a_log_or_a_message(small_file, place, kept, garbage):
    data = bytearray(small_file.read_bytes())
    start = int(place * len(data))
    data[start : start + len(garbage)] = garbage
    damaged = small_file.parent.with_name(small_file.name)
    damaged.write_bytes(data[: int(kept * len(data))])
    try:
        outcome = np.isfinite(read_log(damaged).motion.values).all()
    except InputError as error:
        outcome = str(damaged) in str(error)
    assert outcome


def test_what_is_not_a_bag_is_refused(tmp_path):
    write_bag(tmp_path / "monday", messages(circling(1.0)))
    with pytest.raises(InputError, match="name one of the bags in it: monday"):
        read_log(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_log(tmp_path / "tuesday")
    (tmp_path / "empty.mcap").touch()
    with pytest.raises(InputError, match="no message could be read"):
        read_log(tmp_path / "empty.mcap")


@pytest.mark.parametrize("storage", STORAGES)
def test_a_bag_with_no_message_says_why(tmp_path, storage):
    bag = write_bag(tmp_path / "run", storage=storage)
    with pytest.raises(InputError, match="run: is empty: no message was recorded"):
        read_log(bag)
    (bag / "metadata.yaml").unlink()
    with pytest.raises(InputError, match="cut short before the first was stored"):
        read_log(bag)


def test_a_cut_bag_of_other_topics_is_still_a_bag(tmp_path):
    bag = write_bag(tmp_path / "run", [(EPOCH, "/chat", TYPES.types["std_msgs/msg/String"]("a"))])
    (bag / "metadata.yaml").unlink()
    log = read_log(bag)
    assert not log.motion.recorded
    assert "it has no metadata.yaml" in log.warnings[0]


def test_too_large_a_bag_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(bags, "MAX_MESSAGES", 50)
    bag = write_bag(tmp_path / "run", messages(replace(circling(), thrust=Series.empty(2))))
    with pytest.raises(InputError, match="limit of 50 messages"):
        read_log(bag)


def test_a_bag_of_the_first_release_opens_whole():
    """Its recorder wrote this while the simulated boat sailed east at 0.5 m/s."""
    log = read_log(RELEASED / "run_2026-12-21_07-08-51")
    parts = (log.motion, log.thrust, log.error, log.target, log.wrench)
    assert [len(part.time) for part in parts] == [53, 53, 53, 54, 53]
    np.testing.assert_allclose(log.motion.values[-1], (2.899, 0, 0, 0.503, 0, 0), atol=1e-3)
    np.testing.assert_allclose(log.thrust.values.max(axis=0), 14.578, atol=1e-3)
    assert (len(log.health), log.health[-1].state, log.health[-1].max_force_n) == (
        11,
        "tracking",
        50,
    )
    assert (len(log.route), log.warnings) == (81, ())


def test_a_bag_of_the_second_release_opens_whole():
    """The figures are those that its own reader gave. The nodes were ended under way."""
    log = read_log(RELEASED / "run_2026-12-25_12-30-51")
    parts = (log.motion, log.thrust, log.error, log.target, log.wrench)
    assert [len(part.time) for part in parts] == [65, 34, 32, 32, 7]
    np.testing.assert_allclose(log.motion.values[-1], (0.607, 0, 0, 0.577, 0, 0), atol=1e-3)
    np.testing.assert_allclose(log.thrust.values.max(axis=0), 0.554, atol=1e-3)
    assert (len(log.health), log.health[-1].reason) == (4, "shut down: SIGTERM")
    assert (len(log.route), log.warnings) == (2, ())
