"""Runs a world, and waits for a command whenever the last one's time is up.

Arguments: the world's file, the model, its base link, and a link for each thruster.
It writes `[time, position, quaternion, velocity, angular velocity]`, the last two in body axes.
It reads `[time to run until, force of each thruster]`.
"""

from __future__ import annotations

import json
import os
import sys
from typing import Any

from bindings import library, take_stdout


class Stepper:
    """Pushes each propeller along its shaft, as Gazebo's Thruster system does."""

    def __init__(self, model: str, links: list[str]) -> None:
        self._output, self._model, self._names = take_stdout(), model, links
        self._ahead, self._sim = library("math").Vector3d(1, 0, 0), library("sim")
        self._links: list[Any] = []
        self._until, self._forces = 0.0, [0.0] * (len(links) - 1)

    def run(self, world: str) -> None:
        """Step until the input ends."""
        fixture = self._sim.TestFixture(world)
        fixture.on_pre_update(self._before_step)
        fixture.finalize()
        fixture.server().run(True, 0, False)

    def _before_step(self, info: Any, ecm: Any) -> None:
        if not self._links:
            self._find_links(ecm)
        base, *propellers = self._links
        pose = base.world_pose(ecm)
        time, step = (info.sim_time - info.dt).total_seconds(), info.dt.total_seconds()
        if time > self._until - step / 2:
            self._report(time, pose, base, ecm)
            line = sys.stdin.readline()
            if not line:
                os._exit(0)  # the bindings cannot stop a server from within its step
            self._until, *self._forces = json.loads(line)
        shaft = pose.rot().rotate_vector(self._ahead)
        for propeller, force in zip(propellers, self._forces, strict=True):
            propeller.add_world_force(ecm, shaft * force)

    def _find_links(self, ecm: Any) -> None:
        sim = self._sim
        model = sim.Model(sim.World(sim.world_entity(ecm)).model_by_name(ecm, self._model))
        self._links = [sim.Link(model.link_by_name(ecm, name)) for name in self._names]
        for link in self._links:
            link.enable_velocity_checks(ecm, True)

    def _report(self, time: float, pose: Any, base: Any, ecm: Any) -> None:
        turn = pose.rot()
        twist = (base.world_linear_velocity(ecm), base.world_angular_velocity(ecm))
        vectors = (pose.pos(), *map(turn.rotate_vector_reverse, twist))
        position, linear, angular = ([v.x(), v.y(), v.z()] for v in vectors)
        quaternion = [turn.x(), turn.y(), turn.z(), turn.w()]
        print(json.dumps([time, position, quaternion, linear, angular]), file=self._output)


if __name__ == "__main__":
    Stepper(sys.argv[2], sys.argv[3:]).run(sys.argv[1])
