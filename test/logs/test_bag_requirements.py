import re
from pathlib import Path


def test_the_required_rosbags_is_one_that_brings_backports_zstd():
    """0.11.0 unpacks with zstandard, which leaves analysis/salvage.py unable to import."""
    setup = (Path(__file__).parents[2] / "setup.py").read_text()
    (floor,) = re.findall(r"rosbags>=([\d.]+)", setup)
    assert tuple(map(int, floor.split("."))) >= (0, 11, 9)
