"""The BlueBoat in a real Gazebo. These fail where there is none."""

import cmath
import os
from pathlib import Path

import numpy as np
import pytest

from asv_online_mpc.benchmarks.contenders import DEFAULT, Contender
from asv_online_mpc.benchmarks.trials import Trial, sail_trial
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.gazebo.camera import photograph
from asv_online_mpc.gazebo.installation import GazeboError, find_gazebo, isolation
from asv_online_mpc.gazebo.lockstep import launched
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.simulation.scenarios import Scenario

pytestmark = pytest.mark.gazebo
PRESET = load_settings("blueboat")
VESSEL = PRESET.vessel
WEATHER = {"wind.speed": 4.0, "wind.law": "hull", "current.speed": 0.2, "current.direction": 2.0}


def afloat(changes=None):
    return launched(updated(Conditions(), changes or {}), vrx=False)


def surge_drag(speed):
    return speed * (VESSEL.linear_damping.surge + VESSEL.quadratic_damping.surge * speed)


def test_it_floats_level_and_has_the_presets_added_mass_and_drag():
    with afloat() as boat:
        boat.advance(Thrust(0.0, 0.0), 5.0)
        rest = boat.odometry()
        assert [*rest.position, *rest.orientation[:3]] == pytest.approx([0.0] * 6, abs=0.005)
        boat.advance(Thrust(3.0, -3.0), 0.1)
        moment = -6.0 * PRESET.thrusters.half_spacing
        expected = 0.1 * moment / (VESSEL.inertia.yaw + VESSEL.added_mass.yaw)
        assert boat.odometry().angular_velocity[2] == pytest.approx(expected, rel=0.1)
    with afloat() as boat:
        boat.advance(Thrust(10.0, 10.0), 15.0)
        assert surge_drag(boat.odometry().linear_velocity[0]) == pytest.approx(20.0, rel=0.02)


def test_it_drifts_with_the_current():
    with afloat({"current.speed": 0.3, "current.direction": 2.0}) as boat:
        boat.advance(Thrust(0.0, 0.0), 40.0)
        before = boat.apparent_position
        boat.advance(Thrust(0.0, 0.0), 1.0)
        assert boat.apparent_position - before == pytest.approx(cmath.rect(0.3, 2.0), abs=0.02)


def test_the_wind_pushes_as_hard_as_the_coefficient_says():
    with afloat({"wind.speed": 4.0, "wind.direction": 0.0, "wind.force_coefficient": 0.3}) as boat:
        boat.advance(Thrust(0.0, 0.0), 30.0)
        speed = boat.odometry().linear_velocity[0]
        assert surge_drag(speed) == pytest.approx(0.3 * 4.0 * (4.0 - speed), rel=0.05)


def test_learning_takes_out_the_error_of_wind_and_current():
    scenario = Scenario("weather", "lawnmower", WEATHER, duration=50.0)
    nominal = Contender("nominal", {"estimator.type": "none"})
    learned, unlearned = (
        sail_trial(Trial(scenario, each, 1, PRESET, "gazebo")) for each in (DEFAULT, nominal)
    )
    print(f"RMSE {learned.rmse:.4f} m against {unlearned.rmse:.4f} m; effort {learned.effort:.1f}")
    assert learned.failure is None
    assert learned.rmse < min(0.03, unlearned.rmse / 2)
    assert learned.chatter < 0.5


def test_the_nodes_sail_a_survey():
    from ros_harness import domain_id

    from asv_online_mpc.ros import demo

    domain_id()
    with pytest.MonkeyPatch.context() as patch:
        for name, value in isolation().items():
            patch.setenv(name, value)
        run = demo.sail(demo.GAZEBO._replace(pace=1.0), 32.0)
    print(f"RMSE {run.rmse:.4f} m")
    assert np.ptp(run.positions.imag) > 3.0  # it has turned into the second lane
    assert run.rmse < 0.05


def test_the_camera_sees_a_blue_boat():
    red, _, blue = np.moveaxis(photograph().astype(int), 2, 0)
    assert 0.03 < np.mean(blue - red > 100) < 0.3


def test_without_vrxs_plugins_no_run_is_scored(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(find_gazebo().program).parent), prepend=os.pathsep)
    for name in ("GZ_SIM_SYSTEM_PLUGIN_PATH", "LD_LIBRARY_PATH"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(GazeboError, match="Is VRX's workspace sourced"):
        launched(Conditions(), vrx=True).__enter__()
