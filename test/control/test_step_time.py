from supervised_boat import Rig, request

from asv_online_mpc.control.mpc.law import Mpc
from asv_online_mpc.control.step_time import StepTime, time_the_step
from asv_online_mpc.settings import Settings


def test_the_step_that_is_timed_is_one_that_drives(monkeypatch):
    solved, command = [], Mpc.command
    monkeypatch.setattr(Mpc, "command", lambda *given: solved.append(1) or command(*given))
    assert time_the_step(Settings()).period == 0.02
    assert len(solved) >= 50


def test_only_a_real_boat_does_not_start_on_a_step_that_does_not_fit():
    assert not StepTime(0.009, 0.02).problem
    rig = Rig()
    rig.supervisor.unfit = StepTime(0.016, 0.02).problem
    rig.navigator.give(request([0, 50]))
    assert rig.sail(0.5).any()
    rig.supervisor.note_applied(rig.now, True)
    assert not rig.sail(0.5).any()
    assert rig.supervisor.report.reason.startswith("too slow: the step takes 16.0 ms")
