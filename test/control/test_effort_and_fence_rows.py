"""The MPC spares the motors, keeps inside a fence, and compiles nothing under way."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from closed_loop import Voyage, changed

from asv_online_mpc import Trajectory
from asv_online_mpc.reference.fence import Circle, Fence, Polygon
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.simulation.run import settled_rms
from asv_online_mpc.simulation.scenarios import SCENARIOS

REALITY = SCENARIOS["survey"].changes


NOISE = {"sensor.position_noise": 0.01, "sensor.velocity_noise": 0.02, "sensor.rate_noise": 0.01}


def test_a_boat_at_rest_in_a_calm_leaves_its_motors_off():
    assert not Voyage(NOISE, reference=pattern("line", 0.0)).sail(20.0).any()


def test_one_that_had_to_come_to_its_target_soon_does_too():
    def settled(seed):
        voyage = Voyage({**NOISE, "start.east": -0.5, "seed": seed}, reference=pattern("line", 0.0))
        voyage.sail(30.0)
        thrusts = voyage.sail(30.0)
        return thrusts.any(axis=1).mean(), np.mean(np.abs(thrusts) ** 1.5), voyage.errors.max()

    # Noise decides which propeller brakes first, and so how far aside the boat comes to rest.
    running, effort, error = np.median([settled(seed) for seed in range(5)], axis=0)
    assert running < 0.6  # this hull glides, and is brought back now and then
    assert effort < 1.0
    assert error < 0.08


def test_a_boat_at_rest_takes_a_slightly_different_heading_when_asked():
    voyage = Voyage(reference=pattern("line", 0.0))
    assert not voyage.sail(1.0).any()
    voyage.controller.set_reference(pattern("line", 0.0, start=(0.0, 0.0, 0.4)))
    voyage.sail(12.0)
    assert abs(voyage.controller.status.error.heading) < 0.2


def test_a_command_stays_within_narrow_limits():
    known = {"thrusters.min_force": -3.0, "calibration.motors.dead_band": 0.05}
    thrusts = Voyage({"start.east": 0.5}, known, pattern("line", 0.0)).sail(3.0)
    assert thrusts.min() == -3.0


@pytest.mark.parametrize("towards", [0.0, np.pi], ids=["stern to it", "bow to it"])
def test_in_a_light_current_the_motors_keep_running(towards):
    current = {"current.speed": 0.4, "current.direction": towards}
    voyage = Voyage({**NOISE, **current}, reference=pattern("line", 0.0))
    voyage.sail(20.0)
    assert voyage.sail(10.0).any(axis=1).mean() > 0.8
    assert voyage.errors.max() < 0.08


def test_a_sideways_error_is_not_closed_by_racing():
    voyage = Voyage({"start.north": 0.9}, reference=pattern("line", 1.0))
    voyage.sail(12.0)
    assert np.abs(np.diff(voyage.track)).max() / 0.02 < 1.62
    assert voyage.errors[-1] < 0.1


def test_a_position_that_is_stated_to_be_vague_is_followed_more_gently():
    def work(deviation):
        voyage = Voyage({**REALITY, "sensor.wander": 0.7})
        stated = np.array([deviation**2] * 3 + [0.0] * 3)
        thrusts = voyage.sail(40.0, lambda state: changed(state, pose_variances=stated))
        return np.abs(np.diff(thrusts[500:], axis=0)).mean()

    assert work(1.0) < 0.7 * work(0.02)


def test_effort_trades_accuracy_against_thrust_and_is_live():
    results = []
    for effort in (0.0, 1.0):
        voyage = Voyage(REALITY, reference=pattern("zigzag", 0.8))
        voyage.sail(10.0)
        voyage.controller.reconfigure(updated(voyage.controller.settings, {"effort": effort}))
        thrusts = voyage.sail(24.0)
        results.append((settled_rms(voyage.errors), np.mean(np.abs(thrusts[600:]) ** 1.5)))
    (loose, gentle), (close, hard) = results
    assert close < 0.8 * loose
    assert gentle < 0.8 * hard


@pytest.mark.parametrize(
    "zone",
    [
        Circle(0j, 12.0),
        Polygon(np.array([12 - 30j, 12.05 - 30j, 12.05 + 30j, 12 + 30j]), inclusion=False),
        Polygon(np.array([-5 - 9j, 12 + 0j, -5 + 9j])),
    ],
    ids=["round", "a thin wall", "a corner"],
)
def test_a_reference_that_runs_through_the_fence_is_stopped_short_of_it(zone):
    voyage, fence = (
        Voyage(reference=Trajectory.from_samples([0, 15], [0, 30], [0, 0])),
        Fence((zone,)),
    )
    voyage.controller.set_fence(fence)
    voyage.sail(12.0)
    assert fence.clearance(voyage.track[::5]).min() > 0.0
    assert 10.5 < voyage.track.real.max() < 12.0


def test_a_boat_in_a_keep_out_is_not_held_at_the_buried_edge_of_another():
    fence = Fence((Circle(-2.0 + 0j, 3.5, False), Circle(-3.5 + 0j, 3.0, False)))
    voyage = Voyage(overrides={"reference.fence_overrun": 3.0})
    voyage.controller.set_fence(fence)
    voyage.sail(6.0)
    assert voyage.track.real.min() > -0.05
    assert fence.clearance(voyage.track[-1:]) > 0.0


def signatures():
    package = [module for name, module in sys.modules.items() if name.startswith("asv_online_mpc")]
    values = [value for module in package for value in vars(module).values()]
    return {value: len(value.signatures) for value in values if hasattr(value, "py_func")}


@pytest.mark.parametrize("group", ["se2", "se3"])
def test_nothing_is_compiled_once_a_controller_exists(group):
    pytest.importorskip("numba")
    script = """
from test_effort_and_fence_rows import *
from asv_online_mpc import Thrust
group = os.environ["GROUP"]
voyage = Voyage({**REALITY, "waves.height": 0.1}, {"mpc.group": group}, pattern("line", 2.5))
voyage.simulator.advance(Thrust(0.0, 0.0), 0.02)
voyage.simulator.odometry()
before = signatures()
voyage.controller.set_fence(Fence((Circle(0j, 36.0),)))
voyage.sail(18.0)
voyage.controller.learned().wrench, voyage.controller.learned().current_at([0, 99])
changes = {"effort": 1, "estimator.type": "l1", "mpc.linearize_on": "reference"}
for change in (*changes.items(), ("controller.type", "pid")):
    voyage.controller.reconfigure(updated(voyage.controller.settings, dict([change])))
    voyage.sail(0.5)
print([kernel for kernel, count in signatures().items() if count != before[kernel]])
"""
    assert run_python(script, GROUP=group) == "[]"


def run_python(script, **variables):
    paths = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    environment = {**os.environ, "PYTHONPATH": paths, **variables}
    return subprocess.check_output(
        [sys.executable, "-c", script], env=environment, text=True
    ).strip()


def thrust_after_two_seconds():
    return Voyage({**REALITY, "start.north": 0.3}).sail(2.0)[-1].tolist()


def test_without_the_compiler_the_answers_are_the_same():
    script = "from test_effort_and_fence_rows import *; print(*thrust_after_two_seconds())"
    plain = [float(word) for word in run_python(script, NUMBA_DISABLE_JIT="1").split()]
    assert plain == pytest.approx(thrust_after_two_seconds(), abs=0.05)
