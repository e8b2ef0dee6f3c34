"""One motor's static thrust against its pulse's offset from neutral."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import FORCES
from asv_online_mpc.files.tables import Table, read_table

MAX_BYTES = 1_000_000  # a row for every microsecond is about 10,000

# A least-squares fit of force = full * (offset / 400 us) ** exponent, within 1.4 N of the table
# in github.com/Amarsmer/BlueBoat, blueboat_control/src/_custom_libraries/custom_functions.py.
_FULL_AHEAD, _FULL_ASTERN, _EXPONENT = 56.3, 28.4, 1.13  # N, N, no unit
_FULL_OFFSET = 400.0  # us

_HEADINGS = {
    "pulse": ("pulse", "pulse_us", "pwm", "pwm_us"),
    "force": ("force", "force_n", "thrust", "thrust_n"),
}
_NEWTONS = {**FORCES, "": 1.0, "kg": FORCES["kgf"]}  # as test stands label it
_PULSE_LIMITS = (500.0, 2500.0)  # us
_SCATTER = 0.03  # of the largest force: by this much a measured curve may run backwards


@dataclass(frozen=True, eq=False)
class ThrustCurve:
    """Straight lines between points. Both arrays increase; two zero forces bound a dead band."""

    offsets: Array  # us ahead of the neutral pulse
    forces: Array  # N
    notices: tuple[str, ...] = ()  # rows of its file that were skipped, or may have been misread

    def force(self, offset: float) -> float:
        """Return the force at an offset."""
        return float(np.interp(offset, self.offsets, self.forces))

    def offset(self, force: float) -> float:
        """Return the offset that gives a force, or the curve's end if none does."""
        if force == 0.0:
            return 0.0
        side = self.offsets >= 0.0 if force > 0.0 else self.offsets <= 0.0
        return float(np.interp(force, self.forces[side], self.offsets[side]))


def load_thrust_curve(path: Path | str = "") -> ThrustCurve:
    """Read a CSV file of `pulse` and `force`; with no path, return a stock BlueBoat's curve."""
    if not path:
        shares = np.linspace(-1.0, 1.0, 81)
        full = np.where(shares > 0.0, _FULL_AHEAD, -_FULL_ASTERN)
        return ThrustCurve(_FULL_OFFSET * shares, full * np.abs(shares) ** _EXPONENT)
    table = read_table(Path(path).expanduser(), _HEADINGS, MAX_BYTES)
    pulses, forces = _rising_points(table)

    # Neutral is the middle of the dead band, wherever the file's own zero is.
    astern, ahead = np.flatnonzero(forces < 0.0)[-1], np.flatnonzero(forces > 0.0)[0]
    if ahead == astern + 1:
        edges = np.interp([0.0], forces[astern : ahead + 1], pulses[astern : ahead + 1])
    else:
        edges = np.unique(pulses[[astern + 1, ahead - 1]])
    pulses = np.concatenate([pulses[: astern + 1], edges, pulses[ahead:]])
    forces = np.concatenate([forces[: astern + 1], np.zeros_like(edges), forces[ahead:]])
    # Of a flat stretch, keep the end nearest to neutral.
    rises = np.diff(forces) > 0.0
    kept = (forces == 0.0) | np.where(forces > 0.0, [False, *rises], [*rises, False])
    notices = tuple(f"{table.path}: {notice}" for notice in table.notices)
    return ThrustCurve(pulses[kept] - edges.mean(), forces[kept], notices)


def _rising_points(table: Table) -> tuple[Array, Array]:
    """Return pulses in order and their forces in newtons, levelled where scatter made them fall."""
    unit = re.sub(r"\W", "", table.units["force"])
    if unit not in _NEWTONS:
        raise InputError(f"{table.path}: force is in {unit!r}, but must be in N, kgf or lbf")
    pulses, forces = table.complete("pulse"), _NEWTONS[unit] * table.complete("force")
    low, high = _PULSE_LIMITS
    for row in np.flatnonzero((pulses < low) | (pulses > high)):
        raise table.error(int(row), f"pulse is {pulses[row]:g}, but must be {low:g} to {high:g} us")
    rows = np.argsort(pulses, kind="stable")
    pulses, forces = pulses[rows], forces[rows]
    for row in rows[1:][np.diff(pulses) == 0.0]:
        raise table.error(row, "this pulse already has a row")
    levelled = np.maximum.accumulate(forces)
    for row in rows[levelled - forces > _SCATTER * np.abs(forces).max()]:
        raise table.error(row, "the force must rise with the pulse, and be negative astern")
    if not levelled[0] < 0.0 < levelled[-1]:
        raise InputError(f"{table.path}: needs forces both astern (negative) and ahead (positive)")
    return pulses, levelled
