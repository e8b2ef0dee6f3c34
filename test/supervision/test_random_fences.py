import pytest
from random_fences import sail


@pytest.mark.parametrize("run_out", [0.0, 8.0])
def test_in_weather_the_mission_is_finished_without_touching_the_fence(run_out):
    outing = sail(seed=3, rate=20, run_out=run_out)
    assert outing.finished, outing.story
    assert outing.entries == outing.exits == 0
