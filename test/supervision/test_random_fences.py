from random_fences import sail


def test_in_weather_the_mission_is_finished_without_touching_the_fence():
    outing = sail(seed=3, rate=20)
    assert outing.finished, outing.story
    assert outing.entries == outing.exits == 0
