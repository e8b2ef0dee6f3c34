"""A run written as ArduPilot's dataflash log, and as a ground station's telemetry log."""

import math
import struct
from dataclasses import dataclass, field

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import ardupilotmega as mavlink2

from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.logs.log import Log

DATUM = Datum(-33.9, 151.2)
BOOT = 1_750_000_000.0  # s, Unix time; in GPS time that is week 2371 and 54,418 s
MANUAL, HOLD, AUTO = 0, 4, 10
OUTPUTS = {  # not a stock BlueBoat's
    "SERVO2_FUNCTION": 73,
    "SERVO2_TRIM": 1480,
    "SERVO4_FUNCTION": 74,
    "SERVO4_TRIM": 1520,
    "SERVO4_REVERSED": 1,
}
_CURVE = load_thrust_curve()
_ITEM = "HHHffffLLf", "CTot,CNum,CId,Prm1,Prm2,Prm3,Prm4,Lat,Lng,Alt"


@dataclass
class Outing:
    """What the autopilot saw. Times are since its boot, and `log` has thrust at each motion."""

    log: Log
    parameters: list = field(default_factory=lambda: [(0.0, *pair) for pair in OUTPUTS.items()])
    modes: list = field(default_factory=lambda: [(0.0, MANUAL)])
    waypoints: list = field(default_factory=list)  # east + i north, from item 1 on
    started: list = field(default_factory=list)  # when each item became active, and its number
    disarmed: list = field(default_factory=list)  # when; only a dataflash log has these
    wiring: tuple = ((2, 1480, 1), (4, 1520, -1))  # the left and right output, trim and sign

    def samples(self):
        """Yield each time with its degrees, velocity north and east, yaw, gyro and pulses."""
        (times, motion), thrust = self.log.motion, self.log.thrust.held(self.log.motion.time)
        degrees = np.transpose(DATUM.to_degrees(motion[:, 0], motion[:, 1]))
        velocities = (motion[:, 3] + 1j * motion[:, 4]) * np.exp(1j * motion[:, 2])
        pulses = np.zeros((len(times), 8), dtype=int)
        for (output, trim, sign), forces in zip(self.wiring, thrust.T, strict=True):
            offsets = np.interp(forces, _CURVE.forces, _CURVE.offsets)
            pulses[:, output - 1] = np.round(trim + sign * offsets)
        for k, time in enumerate(times.tolist()):
            velocity, yaw = (velocities[k].imag, velocities[k].real), math.pi / 2 - motion[k, 2]
            yield time, degrees[k], velocity, yaw, -motion[k, 5], pulses[k].tolist()

    def item(self, seq):
        point = self.waypoints[seq - 1] if seq else 0j
        return DATUM.to_degrees(point.real, point.imag)


def dataflash(outing, version="4.6", vehicle="Rover"):
    """Return a .BIN as Rover 4.6 writes it, or as 4.0 or 3.0 does."""
    old, types, records = version == "3.0", {}, []

    def write(time, name, codes, fields, *values):
        unit, stamp = (1e3, "TimeMS") if old else (1e6, "TimeUS")
        codes, fields = (
            ("I" if old else "Q") + codes,
            f"{'T' if old and name == 'GPS' else stamp},{fields}",
        )
        layout = struct.Struct("<" + "".join(FORMAT_TO_STRUCT[code][0] for code in codes))
        if name not in types:
            types[name] = len(types)
            words = (word.encode() for word in (name, codes, fields))
            definition = struct.pack("<BB4s16s64s", types[name], 3 + layout.size, *words)
            records.append((-1.0, b"\xa3\x95\x80" + definition))
        scales = (FORMAT_TO_STRUCT[code][1] for code in codes[1:])
        stored = (round(v / scale) if scale else v for v, scale in zip(values, scales, strict=True))
        payload = layout.pack(round(time * unit), *stored)
        records.append((time, bytes([0xA3, 0x95, types[name]]) + payload))

    def write_item(time, name, seq):
        write(
            time, name, *_ITEM, len(outing.waypoints) + 1, seq, 16, 0, 0, 0, 0, *outing.item(seq), 0
        )

    write(0.0, "MSG", "Z", "Message", f"Ardu{vehicle} V{version}.1 (0123abcd)".encode())
    for time, name, value in outing.parameters:
        write(time, "PARM", "Nf", "Name,Value", name.encode(), value)
    for time, mode in outing.modes:
        write(time, "MODE", "MB", "Mode,ModeNum", mode, mode)
    for time in outing.disarmed:
        write(time, "EV", "B", "Id", 11)
    for seq in range(len(outing.waypoints) + 1):
        write_item(0.0, "CMD", seq)
    for time, seq in outing.started:
        write_item(time, "MISE" if version == "4.6" else "CMD", seq)
    outputs = ",".join(f"{'Ch' if old else 'C'}{n}" for n in range(1, 9))
    for time, degrees, velocity, yaw, gyro, pulses in outing.samples():
        gps = "Status,TimeMS,Week,Lat,Lng" if old else "Status,GMS,GWk,Lat,Lng"
        write(time, "GPS", "BIHLL", gps, 3, round(1e3 * (54_418 + time)), 2371, *degrees)
        write(time, "ATT", "f" if version == "4.6" else "C", "Yaw", math.degrees(yaw) % 360)
        write(time, "RCOU", "H" * 8, outputs, *pulses)
        write(time, "BARO", "f", "Alt", 0.0)
        if old:
            write(time, "EKF1", "ff", "VN,VE", *velocity)
            continue
        write(time, "POS", "LL", "Lat,Lng", *degrees)
        for instance, error in enumerate((0.0, 0.3)):
            name = "XKF1" if version == "4.6" else "NKF1"
            write(time, name, "Bff", "C,VN,VE", instance, velocity[0] + error, velocity[1])
            write(time, "IMU", "Bf", "I,GyrZ", instance, gyro + error)
    return b"".join(record for _, record in sorted(records, key=lambda record: record[0]))


def telemetry(outing, system=1, version=2, boot=BOOT, uptime=0.0, mission=True, extra=()):
    """Return a .tlog. Its radio is up to 0.3 s late. `uptime` is added to the time since boot."""
    mavlink, records = mavlink2 if version == 2 else mavlink1, []
    boat, station = mavlink.MAVLink(None, system, 1), mavlink.MAVLink(None, 255, 190)

    def write(time, message, sender=boat):
        received = boot + uptime + time + 0.15 * (1.0 + math.sin(time))
        records.append((time, struct.pack(">Q", round(1e6 * received)) + message.pack(sender)))

    def latest(changes, time):
        return next((value for since, value in reversed(changes) if since <= time), 0)

    for time, name, value in outing.parameters:
        write(time, boat.param_value_encode(name.encode(), value, 9, 1, 0))
    for seq in range(len(outing.waypoints) + 1 if mission else 0):
        place = (round(1e7 * angle) for angle in outing.item(seq))
        item = station.mission_item_int_encode(system, 1, seq, 3, 16, 0, 1, 0, 0, 0, 0, *place, 0)
        write(0.0, item, station)
    for time, degrees, velocity, yaw, gyro, pulses in outing.samples():
        stamp, seq = round(1e3 * (uptime + time)), latest(outing.started, time)
        place, speeds = (round(1e7 * a) for a in degrees), (round(100 * v) for v in velocity)
        write(time, boat.attitude_encode(stamp, 0, 0, math.remainder(yaw, math.tau), 0, 0, gyro))
        write(time, boat.global_position_int_encode(stamp, *place, 0, 0, *speeds, 0, 0))
        write(time, boat.servo_output_raw_encode(1000 * stamp % 2**32, 0, *pulses))
        write(time, boat.heartbeat_encode(11, 3, 129, latest(outing.modes, time), 4))
        write(time, boat.mission_current_encode(seq))
        write(time, station.heartbeat_encode(6, 8, 0, 0, 0), station)
        write(time, boat.meminfo_encode(0, 0))
        if seq and not mission:
            target = (round(1e7 * angle) for angle in outing.item(seq))
            write(time, boat.position_target_global_int_encode(stamp, 0, 0, *target, *[0] * 9))
    for time, message in extra:
        write(time, message)
    return b"".join(record for _, record in sorted(records, key=lambda record: record[0]))
