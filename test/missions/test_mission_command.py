import subprocess
import sys

import numpy as np
import pytest
from mission_files import DATUM, item, polygon, survey, waypoints, write_plan

from asv_online_mpc import Controller
from asv_online_mpc.cli.main import main
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.route import plan_route
from asv_online_mpc.settings.schema import updated
from asv_online_mpc.simulation.run import sail
from asv_online_mpc.simulation.scenarios import SCENARIOS
from asv_online_mpc.simulation.simulator import Simulator


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Two lines that end on their fence."""
    monkeypatch.chdir(tmp_path)
    items = [item(22, at=2 + 2j), survey(0, 30j, 5 + 30j, 5)]
    return write_plan(tmp_path / "lake.plan", items, [polygon(-1, 6, 6 + 30j, -1 + 30j)], home=2)


def test_waypoints_prints_only_the_files_own(plan, capsys):
    assert main(["mission", str(plan), "--waypoints", "--datum", str(DATUM)]) == 0
    output = capsys.readouterr()
    assert output.out == "east,north\n0.000,0.000\n0.000,30.000\n5.000,30.000\n5.000,0.000\n"
    assert "takeoff" in output.err
    assert list(plan.parent.iterdir()) == [plan]


def test_without_a_datum_the_origin_is_stated(plan, capsys):
    assert main(["mission", str(plan), "--waypoints"]) == 0
    output = capsys.readouterr()
    assert output.out.splitlines()[1] == "-2.000,0.000"
    assert "home position" in output.err


def test_the_file_and_datum_fall_back_to_the_parameters(plan, capsys):
    def first_waypoint(*words):
        assert main(["mission", "--waypoints", *words]) == 0
        return capsys.readouterr().out.splitlines()[1]

    config = plan.with_name("boat.yaml")
    config.write_text(
        f"mpc: {{ros__parameters: {{mission.file: lake.plan, mission.datum: '{DATUM}'}}}}"
    )
    assert first_waypoint("--config", "boat.yaml") == "0.000,0.000"
    overruled = ["--set", "mission.file=absent.plan", "--set", "mission.datum=1,1"]
    assert first_waypoint(plan.name, "--datum", str(DATUM), *overruled) == "0.000,0.000"
    assert main(["mission", "--config", "boat.yaml", "--plot", plan.name]) == 2
    assert "would write over" in capsys.readouterr().err
    assert main(["mission"]) == 2
    assert "name a mission file" in capsys.readouterr().err


def test_the_preview_gives_a_plot_length_duration_and_warnings(plan, capsys):
    assert main(["mission", str(plan), "--set", "reference.cruise_speed=0.5"]) == 0
    output = capsys.readouterr()
    figures = dict(line.split()[:2] for line in output.out.splitlines())
    assert float(figures["length:"]) == pytest.approx(61.0, abs=1.0)
    assert 122 < float(figures["duration:"]) < 135
    assert "4 of 4 waypoints are on or near the fence" in output.err
    assert (plan.parent / "mission.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_never_replaces_the_mission(plan, capsys):
    before = plan.read_bytes()
    assert main(["mission", str(plan), "--plot", plan.name]) == 2
    assert "would write over" in capsys.readouterr().err
    assert plan.read_bytes() == before


def test_a_route_through_the_fence_is_refused(plan, capsys):
    write_plan(plan, waypoints(1 + 1j, 40), [polygon(0, 9, 9j)])
    assert main(["mission", str(plan)]) == 2
    assert "lake.plan: waypoint 2 is 31.0 m outside the fence" in capsys.readouterr().err


def test_missions_in_metres_need_no_optional_library(tmp_path):
    (tmp_path / "a.csv").write_text("east,north\n0,0\n9,0\n")
    script = (
        "import sys; sys.modules.update(pymap3d=None, matplotlib=None)\n"
        "from asv_online_mpc.cli.main import main\n"
        "sys.exit(main(['mission', 'a.csv', '--waypoints']))"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert result.stdout.split() == [b"east,north", b"0.000,0.000", b"9.000,0.000"], result.stderr


def test_an_imperfect_boat_holds_its_lines_in_wind_and_current(plan):
    controller, route = Controller.from_config(), read_mission(plan).route(DATUM)
    controller.set_fence(route.fence)
    changes = {"current.speed": 0.3, "start.east": 3.0, "start.north": 3.0}
    simulator = Simulator(controller.settings, updated(SCENARIOS["survey"].conditions(0), changes))
    trajectory = plan_route(route, controller.settings, Motion(3.0, 3.0, 0.0, 0.0, 0.0, 0.0))
    run = sail(controller, simulator, trajectory, trajectory.end_time + 2.0)
    assert not run.stops
    assert abs(run.positions[-1] - 5) < 1.5
    lines = np.where(run.references.real > 2.5, 5.0, 0.0)
    on_a_line = np.abs(run.references.real - lines) < 0.01
    assert on_a_line.mean() > 0.7
    assert np.percentile(np.abs(run.positions.real - lines)[on_a_line], 95) < 0.10
