"""The `follow_path` action's logic, which needs no nav2_msgs."""

import pytest
from supervised_boat import Rig, request

from asv_online_mpc.supervision.goal import GoalReferee
from asv_online_mpc.supervision.requests import Source


class Client(Rig):
    def __init__(self, points, **options):
        super().__init__(**options)
        self.referee = GoalReferee(self.controller, self.navigator, self.supervisor)
        self.send(points)

    def send(self, points):
        self.goal = request(points, source=Source.ACTION)
        self.navigator.give(self.goal)

    def ending(self, seconds, cancelled=False):
        for _ in range(round(10 * seconds)):
            self.sail(0.1)
            if ending := self.referee.judge(self.now, self.navigator.outcome(self.goal), cancelled):
                return ending
        return None


def test_a_goal_succeeds_at_its_end_and_is_held():
    client = Client([0, 4])
    assert client.ending(20.0).state == "succeed"
    client.sail(2.0)
    assert (client.state, round(client.position.real)) == ("holding", 4)


def test_a_cancel_brakes_the_boat_and_leaves_the_operators_pause():
    client = Client([0, 50])
    client.ending(5.0)
    client.navigator.pause(True)
    assert client.ending(0.1, cancelled=True).state == "canceled"
    client.send([client.position, 50])
    assert client.ending(35.0) is None
    assert client.state == "paused"


def test_a_refused_goal_does_not_bring_back_the_one_that_it_replaced():
    client = Client([0, 50])
    client.ending(5.0)
    client.send([1e6, 1e6 + 1])
    assert client.ending(1.0)[:2] == ("abort", "INVALID_PATH")
    client.sail(10.0)
    assert client.state == "holding"
    assert client.position.real < 8.0


@pytest.mark.parametrize(
    "stop",
    [lambda c: c.supervisor.disable(), lambda c: c.navigator.cancel()],
    ids=["off", "cancel"],
)
def test_a_goal_that_the_operator_ends_is_aborted_for_good(stop):
    client = Client([0, 50])
    client.ending(3.0)
    stop(client)
    assert client.ending(0.1).state == "abort"
    client.supervisor.enable()
    assert not client.sail(1.0).any()


def test_a_goal_that_makes_no_progress_is_aborted():
    client = Client([0, 50], weather={"current.speed": 3.0, "current.direction": 3.1416})
    assert client.ending(70.0).code == "FAILED_TO_MAKE_PROGRESS"


def test_a_goal_on_which_the_boat_never_sets_off_is_aborted_and_not_sailed_later():
    client = Client([0, 50])
    client.sense, sense = lambda: None, client.sense
    assert client.ending(29.0) is None
    assert client.ending(2.0).message.startswith("no progress for 30 s; no odometry")
    client.sense = sense
    assert not client.sail(2.0).any()
