"""A stand-in for a stock BlueBoat's ArduPilot Rover: real MAVLink on loopback, simulated water.

It shares no code with the bridge. Its mixer runs forwards, from sticks to pulses. Like the real
one, it drops sticks from a wrong system id, and keeps its last sticks after they are released.

    with StandInAutopilot().running() as boat:  # in real time; or call `step` yourself
        ...  # start the bridge with `boat.connection`
        boat.armed = True
"""

import math
import random
import socket
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pymap3d
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.state import Thrust
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

MANUAL, HOLD = 0, 4
CYCLE = 0.02  # s
LEFT, RIGHT = 73, 74
GOOD_ESTIMATE = 0b1100111111
NO_ESTIMATE = 0b0010100111  # attitude and height, in constant-position mode

_PULSES = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "REVERSED": 0}
STOCK = {
    **{f"RC{n}_{k}": v for n in range(1, 17) for k, v in {**_PULSES, "DZ": 0, "OPTION": 0}.items()},
    **{f"SERVO{n}_{k}": v for n in range(1, 17) for k, v in {**_PULSES, "FUNCTION": 0}.items()},
    **{"RC1_MAX": 1901, "RC1_DZ": 30, "RC3_DZ": 30, "RCMAP_ROLL": 1, "RCMAP_THROTTLE": 3},
    **{"SERVO1_FUNCTION": RIGHT, "SERVO1_TRIM": 1510},
    **{"SERVO3_FUNCTION": LEFT, "SERVO3_TRIM": 1510, "SERVO3_REVERSED": 1},
    **{"PILOT_STEER_TYPE": 3, "MANUAL_STR_EXPO": 0, "MOT_THST_ASYM": 1.6, "MOT_STR_THR_MIX": 0.6},
    **{"MOT_SLEWRATE": 200, "MOT_THST_EXPO": 0, "MOT_THR_MIN": 0, "MOT_THR_MAX": 100},
    **{"MOT_PWM_TYPE": 0, "MODE_CH": 8, "RC_OPTIONS": 37, "RC_OVERRIDE_TIME": 3},
    **{"FS_THR_ENABLE": 0, "FS_GCS_ENABLE": 2, "FS_ACTION": 4},
    **{"SYSID_MYGCS": 255, "SYSID_ENFORCE": 0},
}


def _clamp(value, low, high):
    return min(max(value, low), high)


def _read_stick(p, sticks, name, steps=None):
    channel = p[name]
    low, trim, high, zone = (p[f"RC{channel}_{key}"] for key in ("MIN", "TRIM", "MAX", "DZ"))
    pulse = _clamp(sticks.get(channel, trim), low, high)
    sign = -1 if p[f"RC{channel}_REVERSED"] else 1
    if pulse > trim + zone:
        travel, span = pulse - trim - zone, high - trim - zone
    else:
        travel, span = min(pulse - trim + zone, 0), trim - zone - low
    return sign * (int(steps * travel / span) / steps if steps else travel / span)


def _pilot_input(p, sticks, previous_throttle):
    if p["PILOT_STEER_TYPE"] == 1:
        left, right = (_read_stick(p, sticks, name) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        steering, throttle = (left - right) / 2, (left + right) / 2
    else:
        steering = _read_stick(p, sticks, "RCMAP_ROLL", 4500)
        throttle = _read_stick(p, sticks, "RCMAP_THROTTLE", 100)
    excess = max(abs(steering) + abs(throttle), 1)
    steering, throttle = steering / excess, throttle / excess
    if previous_throttle is not None and p["MOT_SLEWRATE"] > 0:
        step = p["MOT_SLEWRATE"] / 100 * CYCLE
        throttle = _clamp(throttle, previous_throttle - step, previous_throttle + step)
    if p["PILOT_STEER_TYPE"] in (0, 2) and throttle < 0:
        steering = -steering
    expo = p.get("MANUAL_STR_EXPO", 0)
    steering = (1 - expo) * steering / (1 - expo * abs(steering))
    return steering, _clamp(throttle, -p["MOT_THR_MAX"] / 100, p["MOT_THR_MAX"] / 100)


def _skid_steer(p, steering, throttle):
    asymmetry = max(p.get("MOT_THST_ASYM", 1), 1)
    lowest = -1 / asymmetry
    best = (1 + lowest) / 2
    turn = min(abs(steering), max(throttle, 0) - lowest if throttle < best else 1 - best)
    throttle = _clamp(throttle, lowest, 1)
    excess, mix = max(throttle + turn, (throttle - turn) / lowest), p["MOT_STR_THR_MIX"]
    if excess > 1 and mix >= 0.5:
        turn *= 1 / excess + (1 - 1 / excess) * (2 * mix - 1)
        throttle = 1 - turn if throttle >= best else turn + lowest
    elif excess > 1:
        throttle *= 1 / excess + (1 - 1 / excess) * (1 - 2 * mix)
        turn = 1 - throttle if throttle >= best else throttle - lowest
    turn = math.copysign(turn, steering)
    return [m * asymmetry if m < 0 else m for m in (throttle + turn, throttle - turn)]


def _servo(p, function):
    return next(f"SERVO{n}_" for n in range(1, 17) if p[f"SERVO{n}_FUNCTION"] == function)


def _output(p, function, motor):
    size, least, expo = abs(motor), p["MOT_THR_MIN"] / 100, p["MOT_THST_EXPO"]
    if size > 1e-7:
        size = min(least + (1 - least) * size, 1)
        if expo:
            size = (expo - 1 + math.sqrt((1 - expo) ** 2 + 4 * expo * size)) / (2 * expo)
    servo = _servo(p, function)
    trim = p[servo + "TRIM"]
    end = p[servo + ("MAX" if (motor > 0) != bool(p[servo + "REVERSED"]) else "MIN")]
    return trim + int(round(size * (end - trim), 4))  # truncated, but not by a rounding error


def forward_mix(parameters, sticks, previous_throttle=None):
    """Return the left and right output pulses for sticks by channel, and the slewed throttle."""
    steering, throttle = _pilot_input(parameters, sticks, previous_throttle)
    left, right = _skid_steer(parameters, steering, throttle)
    return (_output(parameters, LEFT, left), _output(parameters, RIGHT, right)), throttle


def offsets(parameters, pulses):
    """Return how far ahead of its neutral each of the left and right pulses is."""
    servos = (_servo(parameters, LEFT), _servo(parameters, RIGHT))
    return [
        (pulse - parameters[servo + "TRIM"]) * (-1 if parameters[servo + "REVERSED"] else 1)
        for pulse, servo in zip(pulses, servos, strict=True)
    ]


def _motor_force(offset):
    """Near the bridge's default curve but, as with any real motor, not on it."""
    share = abs(offset) / 400
    return (55.0 if offset > 0 else -27.5) * (0.8 * share + 0.2 * share**2)


class StandInAutopilot:
    """A parameter given as None does not exist. Public attributes may be changed at any time."""

    def __init__(self, parameters=None, conditions=None, origin=(63.4, 10.3), system_id=1):
        self.parameters = {
            k: v for k, v in {**STOCK, **(parameters or {})}.items() if v is not None
        }
        self.simulator = Simulator(load_settings(), conditions or Conditions())
        self.world_origin = self.origin = origin  # the simulator's 0, 0, and the estimate's
        self.armed, self.mode, self.vehicle = False, MANUAL, mavlink.MAV_TYPE_SURFACE_BOAT
        self.estimate = GOOD_ESTIMATE
        self.loss = 0.0  # share of packets lost, each way
        self.sticks = {}  # the pulses in force, by channel
        self.overridden = set()  # the channels that have been taken and not released
        self.pulses, self.thrust = (1510, 1510), Thrust(0.0, 0.0)
        self.received = []  # every message that got through
        self._random, self._throttle, self._last_sticks = random.Random(0), 0.0, -math.inf
        self._codec = mavlink.MAVLink(self, system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._lock = threading.RLock()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._clients = set()
        self.connection = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self._boot, self.intervals, self._due = -100.0, {}, {}
        self.reset_streams()

    def close(self):
        self._socket.close()

    @contextmanager
    def running(self):
        """Keep pace with the wall clock, on a thread."""
        start, stop = time.monotonic() - self.simulator.time, threading.Event()

        def keep_pace():
            while not stop.wait(start + self.simulator.time + CYCLE - time.monotonic()):
                self.step()

        thread = threading.Thread(target=keep_pace)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()
            self.close()

    def step(self):
        """Run one cycle of 20 ms."""
        with self._lock:
            self.simulator.advance(self.thrust, CYCLE)
            with suppress(BlockingIOError):
                while True:
                    packet, client = self._socket.recvfrom(4096)
                    self._clients.add(client)
                    if self._random.random() >= self.loss:
                        for message in self._codec.parse_buffer(packet) or ():
                            self._handle(message)
            self._drive()
            for message_id, interval in self.intervals.items():
                if self.simulator.time >= self._due.get(message_id, 0.0) - 1e-6:
                    self._due[message_id] = self.simulator.time + interval
                    self._report(message_id)

    def reset_streams(self):
        """Go back to the 1 Hz of a stock boat."""
        names = ("HEARTBEAT", "ATTITUDE", "LOCAL_POSITION_NED", "EKF_STATUS_REPORT", "GPS_RAW_INT")
        self.intervals = {getattr(mavlink, f"MAVLINK_MSG_ID_{name}"): 1.0 for name in names}

    def restart(self, origin):
        """Boot again, with a new origin."""
        self.armed, self.sticks, self.origin, self._boot = False, {}, origin, self.simulator.time
        self.reset_streams()

    def set_parameter(self, name, value):
        """Change a parameter as a ground station would: every client is told."""
        with self._lock:
            self.parameters[name] = value
            self._send_parameter(name)

    def send_as(self, system, component, message):
        """Pass on a message from someone else on the boat's network."""
        self.write(message.pack(mavlink.MAVLink(None, system, component)))

    def write(self, packet):
        if self._random.random() >= self.loss:
            for client in list(self._clients):
                self._socket.sendto(packet, client)

    def _handle(self, message):
        self.received.append(message)
        p, kind = self.parameters, message.get_type()
        from_gcs = message.get_srcSystem() == p.get("MAV_GCS_SYSID", p.get("SYSID_MYGCS"))
        to_us = getattr(message, "target_system", 0) in (0, self._codec.srcSystem)
        if not to_us or (p["SYSID_ENFORCE"] and not from_gcs):
            return
        if kind == "PARAM_REQUEST_READ" and message.param_id in p:
            self._send_parameter(message.param_id)
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.intervals[int(message.param1)] = message.param2 / 1e6
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._report(int(message.param1))
        elif kind == "RC_CHANNELS_OVERRIDE" and from_gcs:
            self._last_sticks = self.simulator.time
            for channel in range(1, 9):
                pulse = getattr(message, f"chan{channel}_raw")
                if pulse == 0:
                    self.overridden.discard(channel)
                elif pulse != 65535:
                    self.overridden.add(channel)
                    self.sticks[channel] = pulse

    def _drive(self):
        p = self.parameters
        failsafe = p["FS_THR_ENABLE"] and self.simulator.time - self._last_sticks > 0.5
        sticks = self.sticks if self.armed and self.mode == MANUAL and not failsafe else {}
        previous = self._throttle if self.armed else 0.0
        self.pulses, self._throttle = forward_mix(p, sticks, previous)
        self.thrust = Thrust(*map(_motor_force, offsets(p, self.pulses)))

    def _send_parameter(self, name):
        value, count = self.parameters[name], len(self.parameters)
        self._codec.param_value_send(name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32, count, 0)

    def _report(self, message_id):
        codec, state = self._codec, self.simulator.odometry()
        located = self.estimate == GOOD_ESTIMATE
        if message_id == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if self.armed else 0
            kind = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            codec.heartbeat_send(self.vehicle, kind, armed | 1, self.mode, mavlink.MAV_STATE_ACTIVE)
        elif message_id == mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT:
            codec.ekf_status_report_send(self.estimate, 0.1, 0.1, 0.1, 0.1, 0)
        elif message_id == mavlink.MAVLINK_MSG_ID_GPS_RAW_INT:
            codec.gps_raw_int_send(0, 3 if located else 1, 0, 0, 0, 80, 120, 0, 0, 14 * located)
        elif message_id == mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN and located:
            codec.gps_global_origin_send(*(round(angle * 1e7) for angle in self.origin), 0)
        elif state is not None and state.time >= self._boot:
            self._report_motion(message_id, state)

    def _report_motion(self, message_id, state):
        milliseconds = round((state.time - self._boot) * 1e3)
        swap_world, flip_body = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])
        to_ned = swap_world @ Rotation.from_quat(state.orientation).as_matrix()
        if message_id == mavlink.MAVLINK_MSG_ID_ATTITUDE:
            yaw, pitch, roll = Rotation.from_matrix(to_ned @ flip_body).as_euler("ZYX")
            rates = flip_body @ state.angular_velocity
            self._codec.attitude_send(milliseconds, roll, pitch, yaw, *rates)
        elif message_id == mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED:
            # The GPS gives WGS84 degrees, and ArduPilot turns them into metres on a sphere.
            east, north, up = state.position
            latitude, longitude, _ = pymap3d.enu2geodetic(east, north, 0, *self.world_origin, 0)
            north = math.radians(latitude - self.origin[0]) * 6378100
            east = math.radians(math.remainder(longitude - self.origin[1], 360)) * 6378100
            east *= math.cos(math.radians((latitude + self.origin[0]) / 2))
            velocity = to_ned @ state.linear_velocity
            self._codec.local_position_ned_send(milliseconds, north, east, -up, *velocity)
