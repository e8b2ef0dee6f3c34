"""Condensing: every state of the horizon as an affine function of the commands."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.control.mpc.error_dynamics import ONE, STATES, transition
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.thrusters import lag_shares


@kernel
def condense(
    rates: Array,
    durations: Array,
    state: Array,
    planar_states: NDArray[np.int64],
    forces: tuple[float, float],
    time_constant: float,
) -> Array:
    """Eliminate the states from (20), starting at `state` and the thrusters' present `forces`.

    Row k of the result, times [left 0, right 0, left 1, ..., 1], is [planar state, thrust, 1] at
    knot k. The thrust's lag is linear, so it is solved exactly, for any time constant or none.
    """
    size, steps = len(state), len(durations)
    rows = np.zeros((steps + 1, ONE + 1, 2 * steps + 1))
    now, later = np.zeros((size + 3, 2 * steps + 1)), np.zeros((size + 3, 2 * steps + 1))
    now[-1, -1] = later[-1, -1] = 1.0
    for i in range(size):
        now[i, -1] = state[i]
    now[size, -1], now[size + 1, -1] = forces
    for k in range(steps + 1):
        for i in range(ONE + 1):
            row = rows[k, i]
            row += now[planar_states[i] if i < STATES else size + i - STATES]
        if k == steps:
            break
        mean, final = lag_shares(durations[k], time_constant)
        for side in range(2):
            during, after, command = now[size + side], later[size + side], 2 * k + side
            np.multiply(during, final, after)
            during *= mean
            during[command], after[command] = 1.0 - mean, 1.0 - final
        np.dot(transition(rates[k], durations[k]), now, later[:size])
        now, later = later, now
    return rows


@kernel
def planned_states(rows: Array, commands: Array) -> Array:
    """Return [planar state, thrust, 1] at each knot under `commands`."""
    inputs = np.append(commands, 1.0)
    return (rows.reshape(-1, len(inputs)) @ inputs).reshape(len(rows), -1)
