"""Moves the targets away from the fence, as far as the doubt in the position calls for."""

from __future__ import annotations

from asv_online_mpc.control.mpc.constraints import nearest_edge
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.reference.fence import Fence

_DEVIATIONS = 2.0  # of the position, that the boat keeps from the fence
_ROUNDS = 10
_REFRESH = 0.1  # m that the target moves before the shift is worked out again


class Berth:
    """The `shift` changes no faster than the target moves, so a boat that holds stays put."""

    def __init__(self, fence: Fence) -> None:
        self._fence = fence
        self.reset()

    def reset(self) -> None:
        """Note that the boat is not being driven."""
        self.shift = self._wanted = 0j  # m, from the reference to where the boat is steered
        self._target: complex | None = None
        self._travel = _REFRESH

    def follow(self, target: complex, deviation: float, clearance: float) -> None:
        """Take the point on the reference, which was planned with this `clearance`."""
        moved = 0.0 if self._target is None else abs(target - self._target)
        self._target, self._travel = target, self._travel + moved
        if self._travel >= _REFRESH:
            berth, self._travel, self._wanted = _DEVIATIONS * deviation, 0.0, 0j
            if berth > clearance and self._fence.contains(target.real, target.imag):
                self._wanted = clear_of(self._fence.edges, target, berth) - target
        if change := self._wanted - self.shift:
            self.shift += change * min(moved / abs(change), 1.0)


@kernel
def clear_of(edges: ComplexArray, point: complex, berth: float) -> complex:
    """Return `point` moved `berth` from the edges, or to the middle of a narrower channel."""
    for _ in range(_ROUNDS if len(edges) else 0):
        first = nearest_edge(edges, point, 0j)
        if abs(first) >= berth:
            break
        second = nearest_edge(edges, point, first / abs(first))
        push = first * (berth / abs(first) - 1.0) + second * max(berth / abs(second) - 1.0, 0.0)
        point += push * min(0.5, abs(first) / (abs(push) + 1e-9))  # too short a step to cross one
    return point
