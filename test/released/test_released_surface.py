"""What earlier manuals offered still works. Add to these lists, but never take away.

Commits 264d4b4 and ab0f501 were both released as 0.1.0. A sample named `_1b` is from the second.
"""

import shlex
import sys
from pathlib import Path

import pytest
import yaml
from command_lines import NODES, check_launch, check_tool

from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.cli.main import main
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.files import read_parameters
from asv_online_mpc.settings.schema import flatten, specs, updated

HERE = Path(__file__).parent
DUMP, LATER_DUMP = HERE / "parameters_1.yaml", HERE / "parameters_1b.yaml"
RANGES = [yaml.safe_load((HERE / f"parameter_ranges_{n}.yaml").read_text()) for n in ("1", "1b")]
SCENARIOS = "calm wind survey river waves-2s waves-4s waves-7s broadband fast far hold outrun wamv"
LATER_SCENARIOS = "flawed random weed shear hold-flawed"
CONTROLLERS = """default paper constant l1 nominal pid nonlinear no-calibration no-map no-waves
no-current no-model-error no-gusts no-kalman no-long-horizon no-plan-linearization no-lag no-delay
no-rate-cost no-leash"""
BOAT = "--config paper --set vessel.mass=31"
BAG = "--namespace boat --odometry odom"
COMMANDS = [
    *(f"simulate --scenario {name}" for name in SCENARIOS.split()),
    *(f"simulate --pattern {name} --speed 1" for name in ("zigzag", "lawnmower", "line")),
    f"simulate --mission a.csv --datum -33.7,150.6 --duration 30 --plot a.png {BOAT}",
    f"mission a.plan --datum -33.7,150.6 --plot a.png {BOAT}",
    "mission --waypoints",
    f"preflight udpin:127.0.0.1:14660 --system-id 9 --target-system 1 --timeout 3 {BOAT}",
    "preflight udpin:127.0.0.1:14660 --thrust-curve curve.csv",
    f"identify a b -o boat.yaml --test c d --keep thrusters {BAG} {BOAT}",
    "identify a.csv --output boat.yaml --frame ned --column yaw=psi:deg",
    "identify a.csv --frame enu",
    f"report a -o a.html --title 'North basin' --start 10 --end 20 {BAG}",
    "report a --output a.html",
    f"tune --speed 1 --damping 0.7 {BOAT}",
    "tune --time-constant 2",
    f"features a b -o mine.json {BAG} {BOAT}",
    "features --output mine.json",
    "features --compare --runs 4 --duration 64",
    f"benchmark --quick --jobs 1 --output out {BOAT}",
    "benchmark --field --controllers no-waves --scenarios waves-4s --seeds 3",
    "benchmark --timing",
    "--help",
    # From ab0f501 on:
    *(f"simulate --scenario {name}" for name in ("demo", *LATER_SCENARIOS.split())),
    "simulate --pattern survey --set sensor.yaw_bias=0.2 --set waves.height=0.1",
    "simulate --mission a.kml --fence b.geojson --crs EPSG:32632",
    "mission a.csv --fence b.poly --crs EPSG:32632",
    "preflight udpin:127.0.0.1:14660 --command-path manual",
    "identify a.BIN b.tlog --thrust-curve curve.csv",
    f"report a.BIN --track a.gpx --datum -33.7,150.6 --thrust-curve curve.csv {BOAT}",
    "features a.BIN --thrust-curve curve.csv",
    f"benchmark --field --controllers {CONTROLLERS} --scenarios {LATER_SCENARIOS}",
    "benchmark --controllers default paper l1 nominal pid --scenarios zigzag-3 lawnmower-3",
    "benchmark --show field.json",
    f"compare-auto ardurover --seeds 2 {BOAT}",
]


def dotted(tree, prefix=""):
    for key, value in tree.items():
        yield from (
            dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )


@pytest.mark.parametrize("dump", [DUMP, LATER_DUMP], ids=lambda path: path.stem)
def test_a_full_dump_opens_with_every_value_kept(dump):
    for name, section in yaml.safe_load(dump.read_text()).items():
        node, saved = name.lstrip("/"), dict(dotted(section["ros__parameters"]))
        del saved["use_sim_time"], saved["start_type_description_service"]
        values = read_parameters(dump, NODES[node], node)
        assert values == saved
        assert saved.items() <= flatten(updated(NODES[node], values)).items()


@pytest.mark.parametrize("node", [*NODES, "launch"])
def test_no_range_has_narrowed(node):
    known = specs(NODES.get(node, Arguments()))
    for ranges in RANGES:
        for name, values in ranges.get(node, {}).items():
            assert [known[name].parse(name, value) for value in values] == values


def test_what_was_live_still_is():
    were_live = read_parameters(LATER_DUMP, NODES["mpc"]).keys() - set(RANGES[1]["not live"])
    assert not [name for name in were_live if not specs(NODES["mpc"])[name].live]


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_line_is_still_taken(line):
    check_tool(shlex.split(line))


@pytest.mark.parametrize(
    "line",
    [
        "mission lake.csv --waypoints",
        "simulate --mission lake.csv --scenario survey --set current.speed=0.3 --duration 1",
        "tune --config paper --damping 0.7",
        "tune --speed 1 --set weights.cross_track=3",
    ],
)
def test_the_manuals_quick_commands_run(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("lake.csv").write_text("east,north\n0,0\n40,0\n40,6\n0,6\n")
    assert main(line.split()) == 0
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "line",
    [
        f"platform:=sim wind:=3 record:=true rviz:=true params_file:={DUMP}",
        "namespace:=boat pattern:=lawnmower datum:=48.2,-3 params_file:=blueboat",
        "platform:=vrx wind:=3 params_file:=paper pattern:=zigzag gazebo:=headless",
        "platform:=vrx params_file:=wamv localization:=true gazebo:=window pattern:=line",
        "platform:=vrx gazebo:=running pattern:=none",
        f"platform:=blueboat connection:=udpin:127.0.0.1:14660 pattern:=auto params_file:={DUMP}",
        # From ab0f501 on:
        f"params_file:={LATER_DUMP} mission:={HERE}/progress_1/lake.csv resume:=true",
        f"fence:={HERE}/progress_1/fenced.plan crs:=EPSG:32756",
        f"platform:=vrx params_file:={HERE}/calibration_1.yaml",
        "platform:=blueboat connection:=udpin:127.0.0.1:14660 mission:=autopilot record:=true",
        f"platform:=sitl ardurover:={sys.executable} mission:=autopilot wind:=6 datum:=48.2,-3",
    ],
)
def test_a_launch_still_starts_the_controller(line, tmp_path):
    assert check_launch(line.split(), tmp_path).programs[0].executable == "mpc_node"


def test_the_python_interface():
    from asv_online_mpc import Controller, InputError, State, Thrust, Trajectory

    controller = Controller.from_config(config="blueboat", overrides={"vessel.mass": 31})
    controller.set_reference(Trajectory.from_samples(t=[0, 20], x=[0, 10], y=[0, 0], yaw=None))
    state = State(
        time=0.0,
        position=[0, 0, 0],
        orientation=[0, 0, 0, 1],
        linear_velocity=[0, 0, 0],
        angular_velocity=[0, 0, 0],
        pose_variances=[1e-4] * 6,
        twist_variances=[1e-4] * 6,
    )
    thrust = controller.step(now=0.02, state=state)
    assert isinstance(thrust, Thrust)
    assert min(thrust.left, thrust.right) > 0.0
    for name in ("mode", "reason", "error", "target", "seconds_behind"):
        assert hasattr(controller.status, name)
    for name in ("wrench", "findings", "calibration"):
        assert hasattr(controller.learned(), name)
    controller.clear_faults()
    controller.stand_by(now=0.04, state=state)
    controller.reset_learning()
    controller.set_reference(None)
    stopped = controller.step(0.06, state)
    assert (stopped.left, stopped.right) == (0.0, 0.0)
    assert issubclass(InputError, ValueError)


def test_the_simulators_imports():
    from asv_online_mpc import Controller
    from asv_online_mpc.reference.patterns import pattern
    from asv_online_mpc.settings.simulator import Conditions, Wind
    from asv_online_mpc.simulation.run import sail
    from asv_online_mpc.simulation.simulator import Simulator

    settings = load_settings("blueboat")
    simulator = Simulator(settings, Conditions(wind=Wind(speed=3.0)))
    run = sail(Controller(settings), simulator, pattern("zigzag"), duration=2.0)
    assert 0.0 < run.rmse < 1.0
    assert run.chatter >= 0.0
    assert min(run.effort, run.reversals) >= 0.0
    for name in ("conditions", "vessel", "thruster_gains", "position", "current_at"):
        assert hasattr(simulator, name)
