"""Files that earlier releases wrote still open whole. Never edit or regenerate a sample.

| Format | Written by | Tested in |
|---|---|---|
| Parameter files | 264d4b4, ab0f501 | test_released_surface.py |
| Feature files | 264d4b4 | here |
| Benchmark results | 264d4b4, ab0f501 | benchmarks/test_benchmark_results.py, and here |
| Bags | 264d4b4, ab0f501 | logs/test_bag_reading.py |
| Progress files, saved calibrations | ab0f501 | here |
| The script of protocol 1 | ab0f501 | ardupilot/test_guided_path.py |
"""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

from asv_online_mpc import Controller
from asv_online_mpc.cli.main import main
from asv_online_mpc.estimation.feature_file import read_features
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.supervision.bookmark import Bookmark

HERE = Path(__file__).parent
# What the code that wrote the feature file made of it, at one point.
POINT = [0.1, -0.2, 0.3, 0.8, 0.05, 0.2, 3.0]
FEATURES = """3.895189 2.620297 -0.088479 -0.505153 -0.207911 0.122635 -0.098343 -0.12892 -0.709703
0.501319 -0.506969 0.408982 0.361151 -0.62465 -0.7134 -0.60247 0.139706 0.816332 0.55428 -0.588043
0.045285 -0.014999 -0.416238 -0.560553 -0.273275 -0.000045 0.60714 -0.025366 -0.062399 0.26687"""


def test_a_feature_file_gives_the_same_features():
    features = read_features(HERE / "features_1.json")(np.array([POINT]))[0]
    assert features == pytest.approx(list(map(float, FEATURES.split())), abs=1e-6)


def test_benchmark_results_give_the_same_tables(capsys):
    assert main(["benchmark", "--show", str(HERE / "benchmark_1b.json")]) == 0
    assert capsys.readouterr().out.strip() == (HERE / "benchmark_1b.md").read_text("utf-8").strip()


@pytest.mark.parametrize(
    ("boat", "mission", "station", "hold_left"),
    [("/mpc", "lake.csv", 23.5, math.inf), ("/boat1/mpc", "fenced.plan", 47.25, 12.5)],
)
def test_a_mission_finds_its_progress_file(boat, mission, station, hold_left):
    folder = HERE / "progress_1"
    place = Bookmark(folder, boat, read_mission(folder / mission)).read()
    assert (place.station, place.hold_left) == (station, hold_left)


def test_a_saved_calibration_is_in_use_from_the_start():
    path = HERE / "calibration_1.yaml"
    saved = yaml.safe_load(path.read_text())["/**/mpc"]["ros__parameters"]
    controller = Controller.from_config(path)
    assert saved.items() <= flatten(controller.settings).items()
    flaws = {name: value for name, value in saved.items() if name.startswith("calibration.")}
    in_use = controller.learned().calibration
    assert {name: in_use[name] for name in flaws} == pytest.approx(flaws, abs=1e-4)
