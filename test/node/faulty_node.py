"""`mpc_node` with faults that no message can cause, each while a file of its name exists."""

import sys
from pathlib import Path

from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.qp import BoxQp
from asv_online_mpc.ros import mpc_node, odometry_input


def failing(function, switch, error):
    def call(*arguments):
        if switch.exists():
            raise error("injected")
        return function(*arguments)

    return call


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    BoxQp.solve = failing(BoxQp.solve, folder / "solver", SolverError)
    odometry_input.odometry_to_state = failing(
        odometry_input.odometry_to_state, folder / "callback", ZeroDivisionError
    )
    sys.exit(mpc_node.main())
