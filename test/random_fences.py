"""Random fences, keep-outs, starts and interruptions, in 0.5 m/s of current and 6 m/s of wind.

python test/random_fences.py FIRST LAST [RUN_OUT]   # the seeds to sail
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from supervised_boat import Rig, mission

from asv_online_mpc.analysis.performance import DRIVING
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.simulation.scenarios import SCENARIOS

INTERRUPTIONS = ("drift", "steer", "pause", "dropout", "speed")
LONGEST = 400.0  # s


class Outing(NamedTuple):
    finished: bool
    entries: int  # times that it entered a keep-out under thrust
    exits: int  # times that it left the outer fence under thrust
    least_room: float  # m under thrust, once it had been driving inside for 5 s
    top_speed: float  # m/s under thrust
    story: str


def polygon(random, centre, radius, corners, inclusion):
    angles = math.tau * (np.arange(corners) + random.uniform(-0.3, 0.3, corners)) / corners
    radii = radius * random.uniform(0.6, 1.0, corners)
    return Polygon(centre + radii * np.exp(1j * angles), inclusion)


def draw_fence(random):
    zones = [polygon(random, 0j, 18.0, random.integers(5, 10), True)]
    for _ in range(random.integers(1, 5)):
        centre, radius = complex(*random.uniform(-9, 9, 2)), random.uniform(1.5, 4.5)
        island = polygon(random, centre, radius, random.integers(3, 7), False)
        zones.append(island if random.random() < 0.5 else Circle(centre, radius, False))
    return Fence(tuple(zones))


def open_water(random, fence, room):
    points = random.uniform(-18, 18, (200, 2)) @ [1, 1j]
    return complex(points[(fence.clearance(points) > room).argmax()])


def sail(seed, rate=50, run_out=0.0):
    random = np.random.default_rng(seed)
    fence = draw_fence(random)
    weather = {**SCENARIOS["survey"].changes, "seed": seed, "current.speed": 0.5, "wind.speed": 6.0}
    weather["wind.law"] = "hull"
    weather |= {f"{name}.direction": random.uniform(-3.1, 3.1) for name in ("wind", "current")}
    rig = Rig(
        0.0, {"controller.rate": rate, "reference.run_out": run_out}, weather, true_odometry=False
    )
    rig.put(open_water(random, fence, 1.5), random.uniform(-3.1, 3.1))
    waypoints = [open_water(random, fence, 0.0) for _ in range(3 if run_out else 2)]
    rig.begin(mission(*waypoints, fence=fence))
    story = []
    for kind in random.choice(INTERRUPTIONS, 2):
        rig.sail(random.uniform(5.0, 15.0))
        story.append(kind)
        interrupt(rig, kind, random, fence)
    while rig.state != "holding" and len(rig.track) < LONGEST * rate:
        rig.sail(5.0, until="holding")
        if not rig.supervisor.enabled:
            story.append(rig.supervisor.report.reason)
            if fence.clearance(np.array([rig.position]))[0] > -2.5:
                break
            rig.steer_to(open_water(random, fence, 1.5), forget=False)  # the operator fetches it
    finished = rig.state == "holding" and abs(rig.position - rig.navigator.route[-1]) < 1.0
    return Outing(finished, *judge(rig, fence), ", ".join([*story, rig.state]))


def interrupt(rig, kind, random, fence):
    if kind == "drift":
        rig.supervisor.disable()
        rig.sail(random.uniform(3.0, 15.0))
        rig.supervisor.enable()
    elif kind == "steer":
        rig.steer_to(open_water(random, fence, 1.5), random.uniform(-3.1, 3.1), forget=False)
    elif kind == "pause":
        rig.navigator.pause(True)
        rig.sail(10.0)
        rig.navigator.pause(False)
    elif kind == "dropout":
        rig.sail(random.uniform(0.5, 3.0), odometry=False)
    else:
        rig.change("reference.cruise_speed", random.uniform(0.6, 1.0))


def judge(rig, fence):
    track, rate = np.array(rig.track), rig.rate
    room = fence.clearance(track)
    driving = np.isin(rig.states, [*DRIVING, "braking", "paused"])
    entries, exits = (
        np.count_nonzero((side[:-1] > 0.0) & (side[1:] <= 0.0) & driving[1:])
        for side in (Fence(zones).clearance(track) for zones in (fence.zones[1:], fence.zones[:1]))
    )
    inside = np.convolve(driving & (room > 0.0), np.ones(5 * rate))[: len(room)] == 5 * rate
    steady = np.convolve(driving, np.ones(rate))[: len(room)] == rate
    speeds = np.abs(track[rate // 2 :] - track[: -(rate // 2)]) * 2 * steady[rate // 2 :]
    return entries, exits, room[np.roll(inside, 1)].min(initial=math.inf), speeds.max()


if __name__ == "__main__":
    outings = []
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        outings.append(sail(seed, run_out=float((*sys.argv, 0)[3])))
        print(seed, "{} {} {} {:.2f} m {:.2f} m/s {}".format(*outings[-1]), flush=True)
    finished, entries, exits, rooms, speeds, _ = zip(*outings, strict=True)
    print(f"{sum(finished)} of {len(outings)} finished")
    print(f"under thrust: {sum(entries)} entries of a keep-out, {sum(exits)} exits from the fence")
    print(f"least room {min(rooms):.2f} m; top speed {max(speeds):.2f} m/s")
