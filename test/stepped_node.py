"""Runs the installed `mpc_node` with switches, each on while a file of its name exists.

    python stepped_node.py FOLDER EXECUTABLE --ros-args ...

`solver` and `callback` are faults that no message can cause. `ctrl-c` cuts a solve short, as
OSQP does on SIGINT. `watchdog` lets the node notice a
stopped clock: it cannot tell one from a test that a busy machine holds up between two steps.
"""

import runpy
import signal
import sys
from pathlib import Path

EXTRAS = ["pymavlink", "rosbags", "matplotlib", "tqdm", "casadi"]


def failing(function, switch, error):
    def call(*arguments):
        if switch.exists():
            raise error("injected")
        return function(*arguments)

    return call


def patient(watch, switch):
    def call(node):
        if not switch.exists():
            node._still_watches = 0
        watch(node)

    return call


def main(folder, executable):
    has_mission = any(word.startswith("mission.file") for word in sys.argv)
    sys.modules.update(dict.fromkeys(EXTRAS if has_mission else [*EXTRAS, "pymap3d"]))

    from asv_online_mpc.control.law import SolverError
    from asv_online_mpc.control.mpc.law import Mpc
    from asv_online_mpc.ros import odometry_input
    from asv_online_mpc.ros.mpc_node import MpcNode

    def interrupted(cause):
        signal.raise_signal(signal.SIGINT)
        return SolverError(cause)

    Mpc.command = failing(Mpc.command, folder / "solver", SolverError)
    Mpc.command = failing(Mpc.command, folder / "ctrl-c", interrupted)
    odometry_input.read_odometry = failing(
        odometry_input.read_odometry, folder / "callback", ZeroDivisionError
    )
    MpcNode._watch = patient(MpcNode._watch, folder / "watchdog")
    runpy.run_path(executable, run_name="__main__")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
