"""What the manual of release 0.1.0 offered still works. Add to these lists, but never take away."""

import argparse
import importlib
import shlex
from pathlib import Path

import pytest
import yaml

from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.cli.main import main
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.files import read_parameters
from asv_online_mpc.settings.pattern import PatternSettings
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import flatten, specs, updated
from asv_online_mpc.settings.simulator_node import SimulatorSettings

DUMP = Path(__file__).with_name("parameters_1.yaml")
RANGES = yaml.safe_load(DUMP.with_name("parameter_ranges_1.yaml").read_text())
NODES = {
    "mpc": Settings(),
    "simulator": SimulatorSettings(),
    "pattern": PatternSettings(),
    "bridge": BridgeSettings(),
    "recorder": RecorderSettings(),
}
SCENARIOS = "calm wind survey river waves-2s waves-4s waves-7s broadband fast far hold outrun wamv"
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
]


def dotted(tree, prefix=""):
    for key, value in tree.items():
        yield from (
            dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )


@pytest.mark.parametrize("node", NODES)
def test_a_full_dump_opens_with_every_value_kept(node):
    saved = dict(dotted(yaml.safe_load(DUMP.read_text())[f"/{node}"]["ros__parameters"]))
    del saved["use_sim_time"], saved["start_type_description_service"]
    values = read_parameters(DUMP, NODES[node], node)
    assert values == saved
    assert saved.items() <= flatten(updated(NODES[node], values)).items()


@pytest.mark.parametrize("node", NODES)
def test_no_range_has_narrowed(node):
    known = specs(NODES[node])
    for name, values in RANGES[node].items():
        assert [known[name].parse(name, value) for value in values] == values


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_line_is_still_taken(line, monkeypatch):
    words, seen = shlex.split(line), []
    module = importlib.import_module(f"asv_online_mpc.cli.{words[0]}")
    monkeypatch.setattr(module, "run", lambda arguments: seen.append(arguments) or 0)
    assert main(words) == 0
    assert isinstance(seen[0], argparse.Namespace)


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
    ],
)
def test_a_launch_still_starts_the_controller(line, tmp_path):
    arguments = updated(Arguments(), dict(word.split(":=") for word in line.split()))
    assert describe(arguments, tmp_path).programs[0].executable == "mpc_node"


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
    )
    thrust = controller.step(now=0.02, state=state)
    assert isinstance(thrust, Thrust)
    assert min(thrust.left, thrust.right) > 0.0
    for name in ("mode", "reason", "error", "target", "seconds_behind"):
        assert hasattr(controller.status, name)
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
