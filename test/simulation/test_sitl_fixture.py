"""The physics link, against a program that only speaks it."""

import json
import math
import sys
from contextlib import closing

import numpy as np
import pytest

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.sitl import Rover, SitlSettings
from asv_online_mpc.simulation.rover_parameters import read_rover_parameters
from asv_online_mpc.simulation.sitl import RoverSitl

# From 10.5 s it gives more thrust on the left, whose output is reversed.
PROGRAM = """
import pathlib, socket, struct, sys
assert pathlib.Path("scripts/asv_mpc.lua").exists()
assert all("=tcpclient:127.0.0.1:" in word for word in sys.argv[1:] if "tcp" in word)
link = socket.socket(type=socket.SOCK_DGRAM)
link.connect(("127.0.0.1", int(sys.argv[sys.argv.index("--sim-port-out") + 1])))
with open(sys.argv[0] + ".log", "wb", buffering=0) as log:
    for frame in range(2401):
        right, left = (1610, 1310) if frame > 2100 else (1510, 1510)
        link.send(struct.pack("<HHI16H", 18458, 200, frame, right, 0, left, *[0] * 13))
        log.write(link.recv(999))
sys.exit("that was the last frame")
"""


def test_the_autopilot_is_told_the_boats_motion_in_its_own_axes(tmp_path):
    program, boat = tmp_path / "rover", load_settings()
    program.write_text(f"#!{sys.executable}{PROGRAM}")
    program.chmod(0o755)
    settings = SitlSettings(rover=Rover(str(program)), vessel=boat.vessel, thrusters=boat.thrusters)
    with closing(RoverSitl(updated(settings, {"current.speed": 0.3}))) as sitl:
        for _ in range(600):
            sitl.step()
        assert sitl.thrust.left > sitl.thrust.right > 0.0
        with pytest.raises(InputError, match=r"stopped answering.*that was the last frame"):
            sitl.step()
    frames = [json.loads(line) for line in (tmp_path / "rover.log").read_text().split()]
    assert frames[2000]["position"] == pytest.approx([0, 0, 0], abs=1e-5)  # moored
    assert frames[2000]["imu"]["accel_body"] == pytest.approx([0, 0, -9.80665])

    # It began facing east, and turns to starboard.
    before, last = frames[-2:]
    heading, change = last["attitude"][2], np.subtract(last["velocity"], before["velocity"]) / 0.005
    assert last["position"][1] > 0.5
    assert heading > math.pi / 2 + 0.05
    assert (heading - before["attitude"][2]) / 0.005 == pytest.approx(last["imu"]["gyro"][2], 0.01)
    ahead = change[0] * math.cos(heading) + change[1] * math.sin(heading)
    assert last["imu"]["accel_body"][0] == pytest.approx(ahead, abs=1e-3)
    moved = np.subtract(last["position"], before["position"]) / 0.005
    assert moved == pytest.approx(last["velocity"], abs=0.01)


@pytest.mark.parametrize(
    ("rover", "cause"),
    [
        (Rover(), "no program is named"),
        (Rover(__file__), "is not a program that can be run"),
        (Rover(sys.executable, parameters="absent.parm"), "absent.parm"),
        (Rover(sys.executable, parameters=__file__), "line 1: .* is not a name and a number"),
        (Rover(sys.executable, home="north"), "must be LAT,LON"),
    ],
)
def test_what_cannot_be_run_is_refused(rover, cause):
    with pytest.raises(InputError, match=cause):
        RoverSitl(SitlSettings(rover=rover))


@pytest.mark.parametrize("line", ["WP_SPEED 1.5", "WP_SPEED,1.5 # m/s", "1\t1\tWP_SPEED\t1.500\t9"])
def test_each_ground_stations_parameter_file_is_read(tmp_path, line):
    (file := tmp_path / "boat.params").write_text(f"# Saved\r\n\r\n{line}\r\n", "utf-8-sig")
    assert read_rover_parameters(str(file)) == {"WP_SPEED": 1.5}
