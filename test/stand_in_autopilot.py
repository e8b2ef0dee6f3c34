"""A stand-in for a stock BlueBoat's ArduPilot Rover: real MAVLink on loopback, simulated water.

It shares no code with the bridge, and has the habits that Rover showed in SITL. It answers one
parameter request a cycle and drops what overflows its queue. It takes the newest sticks from its
ground station's system id, and keeps them after a release. Its throttle failsafe changes the mode.
It does not navigate: in LOITER, AUTO and RTL the motors stop.

    with StandInAutopilot().running() as boat:  # in real time; or call `step` yourself
        ...  # start the bridge with `boat.connection`
        boat.armed = True
"""

import math
import random
import socket
import threading
import time
from collections import deque
from contextlib import contextmanager, suppress

import numpy as np
import pymap3d
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation
from stand_in_mixer import CYCLE, STOCK, forward_mix, guided_mix, offsets
from stand_in_scripting import Scripting

from asv_online_mpc.core.state import Thrust
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.simulator import Simulator

MANUAL, HOLD, LOITER, AUTO, RTL, GUIDED = 0, 4, 5, 10, 11, 15
GOOD_ESTIMATE = 0b1100111111
GLITCHING = GOOD_ESTIMATE | 0x8000
NO_ESTIMATE = 0b0010100111  # attitude and height, in constant-position mode


def _motor_force(offset):
    """Near the bridge's default curve but, as with any real motor, not on it."""
    share = abs(offset) / 400
    return (55.0 if offset > 0 else -27.5) * (0.8 * share + 0.2 * share**2)


class StandInAutopilot:
    """A parameter given as None does not exist. Public attributes may be changed at any time."""

    def __init__(
        self, parameters=None, conditions=None, origin=(63.4, 10.3), system_id=1, script=None
    ):
        self.parameters = {
            k: v
            for k, v in {**STOCK, "WP_SPEED": 1.0, **(parameters or {})}.items()
            if v is not None
        }
        self.simulator = Simulator(load_settings(), conditions or Conditions())
        self.world_origin = self.origin = origin  # the simulator's 0, 0, and the estimate's
        self.armed, self.mode, self.vehicle = False, MANUAL, mavlink.MAV_TYPE_SURFACE_BOAT
        self.estimate = GOOD_ESTIMATE
        self.fix = mavlink.GPS_FIX_TYPE_3D_FIX  # as it is reported; the position is exact
        self.loss = 0.0  # share of packets lost, each way
        self.sticks = {}  # the pulses in force, by channel
        self.overridden = set()  # the channels that have been taken and not released
        self.pulses, self.thrust = (1510, 1510), Thrust(0.0, 0.0)
        self.received = []  # every message that got through
        self.muted = set()  # ids of messages that are never sent
        self.version = (4, 7)
        self.joystick = None  # sticks that a ground station sends at 25 Hz, after ours
        self.guided, self.going_to = (0.0, 0.0), False  # the script's command; a click-to-go
        self.stored, self.current_item = {0: [], 1: []}, 0  # rows of the mission and the fence
        self.texts, self.values, self.reached = [], {}, []  # from the script
        self.shown = ""  # all that others have sent for the ground station to show
        self._reads, self._cycles, self._failsafe = deque(), 0, False
        self.random, self._throttle, self._last_sticks = random.Random(0), 0.0, -math.inf
        self.codec = mavlink.MAVLink(self, system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._lock = threading.RLock()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._clients = set()
        self.connection = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self._boot, self.intervals, self._due = -100.0, {}, {}
        self.reset_streams()
        self.scripting = script and Scripting(self, script)

    @property
    def uptime(self):
        return self.simulator.time - self._boot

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
                    if self.random.random() >= self.loss:
                        self.take(packet)
            self._cycles += 1
            if self.joystick and self._cycles % 2:
                self.sticks |= self.joystick
                self._last_sticks = self.simulator.time
            if self._reads and (name := self._reads.popleft()) in self.parameters:
                self._send_parameter(name)
            if self.scripting:
                self.scripting.tick()
            self._drive()
            for message_id, interval in self.intervals.items():
                if self.simulator.time >= self._due.get(message_id, 0.0) - 1e-6:
                    self._due[message_id] = self.simulator.time + interval
                    self._report(message_id)

    def take(self, packet):
        """Handle one packet."""
        if self.scripting:
            self.scripting.offer(packet)
        with suppress(mavlink.MAVError):
            self._handle(self.codec.decode(bytearray(packet)))

    def from_station(self, message, system=255, component=190):
        """Handle a message from the ground station."""
        with self._lock:
            self.take(message.pack(mavlink.MAVLink(None, system, component)))

    def upload(self, rows, kind=0):
        """Store rows of command, first parameter, latitude and longitude; kind 1 is the fence."""
        self.from_station(mavlink.MAVLink_mission_count_message(1, 1, len(rows), kind))
        self.stored[kind] = list(rows)

    def set_mode(self, mode):
        """Return whether the mode could be entered."""
        if mode not in (MANUAL, HOLD) and self.estimate == NO_ESTIMATE:
            return False
        if mode != self.mode:
            self.mode, self.guided, self.going_to = mode, (0.0, 0.0), False
        return True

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
        if self.random.random() >= self.loss:
            for client in list(self._clients):
                self._socket.sendto(packet, client)

    def _handle(self, message):
        self.received.append(message)
        p, kind = self.parameters, message.get_type()
        from_gcs = message.get_srcSystem() == p.get("MAV_GCS_SYSID", p.get("SYSID_MYGCS"))
        to_us = getattr(message, "target_system", 0) in (0, self.codec.srcSystem)
        if not to_us or (p["SYSID_ENFORCE"] and not from_gcs):
            return
        if kind == "PARAM_REQUEST_READ" and len(self._reads) < 20:
            self._reads.append(message.param_id)
        elif kind in ("MISSION_REQUEST_LIST", "MISSION_REQUEST_INT"):
            self._send_stored(message)
        elif kind == "STATUSTEXT":
            self.shown += message.text
        elif kind == "COMMAND_INT" and message.command == mavlink.MAV_CMD_DO_REPOSITION:
            self.going_to = bool(message.x) and self.mode == GUIDED
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_DO_AUX_FUNCTION:
            self.scripting.aux[int(message.param1)] = int(message.param2)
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
        silence = self.simulator.time - self._last_sticks if p["FS_THR_ENABLE"] else 0.0
        was_on, self._failsafe = self._failsafe, silence > 0.5 + p["FS_TIMEOUT"] and self.armed
        if self._failsafe and not was_on and self.mode in (RTL, HOLD):
            self._failsafe = False  # it waits for the next mode
        elif self._failsafe and not was_on and (self.mode, p["FS_THR_ENABLE"]) != (AUTO, 2):
            actions = {
                1: RTL,
                2: HOLD,
                3: RTL,
                4: RTL,
                6: LOITER if self.version >= (4, 7) else None,
            }
            self.set_mode(actions.get(p["FS_ACTION"]) or self.mode)
        sticks = self.sticks if self.armed and self.mode == MANUAL and silence <= 0.5 else {}
        previous = self._throttle if self.armed else 0.0
        if self.armed and self.mode == GUIDED and not self.going_to:
            self.pulses, self._throttle = guided_mix(p, *self.guided, previous)
        else:
            self.pulses, self._throttle = forward_mix(p, sticks, previous)
        self.thrust = Thrust(*map(_motor_force, offsets(p, self.pulses)))

    def _send_stored(self, request):
        asker, kind = (request.get_srcSystem(), request.get_srcComponent()), request.mission_type
        rows = self.stored[kind]
        if request.get_type() == "MISSION_REQUEST_LIST":
            self.codec.mission_count_send(*asker, len(rows), kind)
        elif request.seq >= len(rows):
            self.codec.mission_ack_send(*asker, mavlink.MAV_MISSION_INVALID_SEQUENCE, kind)
        else:
            command, first, *place = rows[request.seq]
            numbers = (first, 0, 0, math.nan, *(round(1e7 * angle) for angle in place), 0)
            self.codec.mission_item_int_send(*asker, request.seq, 0, command, 0, 1, *numbers, kind)

    def _send_parameter(self, name):
        value, count = self.parameters[name], len(self.parameters)
        self.codec.param_value_send(name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32, count, 0)

    def _report(self, message_id):
        if message_id in self.muted:
            return
        codec, state = self.codec, self.simulator.odometry()
        located = self.estimate != NO_ESTIMATE
        if message_id == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if self.armed else 0
            kind = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            codec.heartbeat_send(self.vehicle, kind, armed | 1, self.mode, mavlink.MAV_STATE_ACTIVE)
        elif message_id == mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT:
            codec.ekf_status_report_send(self.estimate, 0.1, 0.1, 0.1, 0.1, 0)
        elif message_id == mavlink.MAVLINK_MSG_ID_RC_CHANNELS:
            codec.rc_channels_send(0, 8, *(self.sticks.get(n, 0) for n in range(1, 19)), 255)
        elif message_id == mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
            version = (self.version[0] << 24) + (self.version[1] << 16)
            codec.autopilot_version_send(0, version, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        elif message_id == mavlink.MAVLINK_MSG_ID_GPS_RAW_INT:
            fix = self.fix if located else mavlink.GPS_FIX_TYPE_NO_FIX
            codec.gps_raw_int_send(0, fix, 0, 0, 0, 80, 120, 0, 0, 14 * located)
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
            self.codec.attitude_send(milliseconds, roll, pitch, yaw, *rates)
        elif message_id == mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED:
            # The GPS gives WGS84 degrees, and ArduPilot turns them into metres on a sphere.
            east, north, up = state.position
            latitude, longitude, _ = pymap3d.enu2geodetic(east, north, 0, *self.world_origin, 0)
            north = math.radians(latitude - self.origin[0]) * 6378100
            east = math.radians(math.remainder(longitude - self.origin[1], 360)) * 6378100
            east *= math.cos(math.radians((latitude + self.origin[0]) / 2))
            velocity = to_ned @ state.linear_velocity
            self.codec.local_position_ned_send(milliseconds, north, east, -up, *velocity)
