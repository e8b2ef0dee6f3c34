"""Runs of the built-in simulator, and ROS 2 bags of them, written without ROS."""

import math
from dataclasses import astuple
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from asv_online_mpc import Controller
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.logs.log import Health, Log, Series
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

TYPES = get_typestore(Stores.ROS2_HUMBLE)
EPOCH = 1_750_000_000.0  # s; the recorder's wall clock when the simulation began
PERIOD = 0.02  # s


def manoeuvres(settings, conditions=None, seconds=180.0, seed=0):
    """Return the log of random steps in thrust, as from an operator's sticks."""
    simulator = Simulator(settings, updated(Conditions(), conditions or {}))
    random, thrusters = np.random.default_rng(seed), settings.thrusters
    motion, thrusts, change = [], [], 0.0
    while simulator.time < seconds:
        if simulator.time >= change:
            change += random.uniform(0.5, 5.0)
            forces = random.uniform(thrusters.min_force, thrusters.max_force, 2)
            thrust = Thrust(*(forces * random.choice([0.3, 1.0, 1.0])))
        motion.append(_motion_row(simulator.odometry()))
        thrusts.append((simulator.time, *thrust))
        simulator.advance(thrust, 5 * PERIOD)
    return Log(Path("manoeuvres"), _motion(motion), _series(thrusts, 2))


def sailed(settings, trajectory, seconds, conditions=None):
    """Return the log of a controller following `trajectory`, with all that its node publishes."""
    simulator = Simulator(settings, updated(Conditions(), conditions or {}))
    controller, limits = Controller(settings), settings.thrusters
    controller.set_reference(trajectory)
    motion, thrusts, errors, targets, wrenches, health = [], [], [], [], [], []
    for cycle in range(round(seconds / PERIOD)):
        now, odometry = simulator.time, simulator.odometry()
        thrust, status = controller.step(now, odometry), controller.status
        motion.append(_motion_row(odometry))
        thrusts.append((now, *thrust))
        wrenches.append((now, *controller.learned().wrench))
        if status.error is not None:
            errors.append((now, *status.error))
            targets.append((now, *status.target))
        if cycle % 25 == 0:
            level = int(status.mode not in (Mode.TRACKING, Mode.HOLDING))
            numbers = (status.seconds_behind, 1.0, 2.0, 0, limits.min_force, limits.max_force)
            health.append(Health(now, level, status.mode.value, status.reason, *numbers))
        simulator.advance(thrust, PERIOD)
    return Log(
        Path("sailed"),
        _motion(motion),
        _series(thrusts, 2),
        error=_series(errors, 3),
        target=_series(targets, 3),
        wrench=_series(wrenches, 3),
        health=tuple(health),
    )


def messages(log, namespace="", odometry="odometry", speed=None, latency=0.0):
    """Yield the time of arrival, topic and message of all that a recorder would hear of a log.

    The stamps are on the recorder's clock, or else on a simulated one that runs at `speed`.
    """

    def arrival(time):
        return EPOCH + time / (speed or 1.0)

    def header(time):
        return _make(
            "std_msgs/Header", stamp=_time(time if speed else EPOCH + time), frame_id="map"
        )

    for time, (*pose, surge, sway, yaw_rate) in zip(*log.motion, strict=True):
        twist = _make("geometry_msgs/Twist", _vector(surge, sway), _vector(z=yaw_rate))
        message = _make(
            "nav_msgs/Odometry",
            header(time),
            "base_link",
            _make("geometry_msgs/PoseWithCovariance", _pose(*pose), np.zeros(36)),
            _make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
        )
        yield arrival(time + latency), f"{namespace}/{odometry}", message
    for time, forces in zip(*log.thrust, strict=True):
        if speed:
            yield arrival(time), "/clock", _make("rosgraph_msgs/Clock", _time(time))
        for side, force in zip(("left", "right"), forces, strict=True):
            topic = f"{namespace}/thrusters/{side}/thrust"
            yield arrival(time), topic, _make("std_msgs/Float64", force)
    for time, (flag,) in zip(*log.applied, strict=True):
        yield arrival(time), f"{namespace}/thrusters/applied", _make("std_msgs/Bool", bool(flag))
    for time, error in zip(*log.error, strict=True):
        message = _make("geometry_msgs/Vector3Stamped", header(time), _vector(*error))
        yield arrival(time), f"{namespace}/mpc/tracking_error", message
    for time, target in zip(*log.target, strict=True):
        message = _make("geometry_msgs/PoseStamped", header(time), _pose(*target))
        yield arrival(time), f"{namespace}/mpc/target", message
    for time, (east, north, moment) in zip(*log.wrench, strict=True):
        wrench = _make("geometry_msgs/Wrench", _vector(east, north), _vector(z=moment))
        message = _make("geometry_msgs/WrenchStamped", header(time), wrench)
        yield arrival(time), f"{namespace}/mpc/learned_wrench", message
    if log.reference.recorded:
        poses = [
            _make("geometry_msgs/PoseStamped", header(time), _pose(*point, 0.0))
            for time, point in zip(*log.reference, strict=True)
        ]
        yield arrival(0.0), f"{namespace}/reference", _make("nav_msgs/Path", header(0.0), poses)
    if log.datum:
        status, place = _make("sensor_msgs/NavSatStatus", 0, 1), astuple(log.datum)
        fix = _make("sensor_msgs/NavSatFix", header(0.0), status, *place, 0.0, np.zeros(9), 0)
        yield arrival(0.0), f"{namespace}/origin", fix
    for name in ("route", "waypoints"):
        poses = [
            _make("geometry_msgs/PoseStamped", header(0.0), _pose(point.real, point.imag, 0.0))
            for point in getattr(log, name)
        ]
        if poses:
            path = _make("nav_msgs/Path", header(0.0), poses)
            yield arrival(0.0), f"{namespace}/mpc/{name}", path
    for health in log.health:
        values = [
            _make("diagnostic_msgs/KeyValue", key, str(getattr(health, key)))
            for key in ("state", *Health._fields[4:])
        ]
        values.append(_make("diagnostic_msgs/KeyValue", "mission", log.mission))
        words = (f"{namespace}/mpc", health.reason, "")
        status = _make("diagnostic_msgs/DiagnosticStatus", health.level, *words, values)
        message = _make("diagnostic_msgs/DiagnosticArray", header(health.time), [status])
        yield arrival(health.time), "/diagnostics", message


def write_bag(path, *streams, storage="mcap", compression=None):
    """Write streams of `messages` to a new bag's folder, as "mcap" or "sqlite3", and return it."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(*compression)
    heard = sorted((item for stream in streams for item in stream), key=lambda item: item[0])
    connections = {}
    with writer:
        for time, topic, message in heard:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            writer.write(connections[topic], round(time * 1e9), TYPES.serialize_cdr(message, kind))
    return path


def _make(kind, *values, **named):
    return TYPES.types[kind.replace("/", "/msg/")](*values, **named)


def _time(seconds):
    return _make("builtin_interfaces/Time", *divmod(round(seconds * 1e9), 10**9))


def _vector(x=0.0, y=0.0, z=0.0):
    return _make("geometry_msgs/Vector3", x, y, z)


def _pose(east, north, yaw):
    turn = _make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    return _make("geometry_msgs/Pose", _make("geometry_msgs/Point", east, north, 0.0), turn)


def _motion_row(state):
    if state is None:
        return (math.nan,) * 7
    x, y, z, w = state.orientation
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    twist = (*state.linear_velocity[:2], state.angular_velocity[2])
    return state.time, *state.position[:2], yaw, *twist


def _motion(rows):
    motion = _series(rows, 6)
    motion.values[:, 2] = np.unwrap(motion.values[:, 2])
    return motion


def _series(rows, columns):
    table = np.reshape(rows, (-1, 1 + columns))
    return Series.of(table[:, 0], table[:, 1:])
