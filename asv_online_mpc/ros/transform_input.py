"""Looks transforms up in tf2, and moves paths through them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_PARENT = re.compile(r"^Frame (.*) exists with parent (.*)\.$", re.MULTILINE)


class RigidTransform(NamedTuple):
    """From a reference's frame into the odometry's."""

    rotation: Rotation
    translation: Array

    def apply(self, poses: Array) -> Array:
        """Return poses, each a position and a quaternion, in the new frame."""
        positions, quaternions = poses[:, :3], poses[:, 3:]
        if not quaternions[:, :3].any() and (positions[:, :2] != positions[0, :2]).any():
            quaternions = 0.0 * quaternions  # never filled in, and must not pass for headings
        x, y, z, w = self.rotation.as_quat()
        product = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
        with np.errstate(all="ignore"):  # what is not finite is refused later
            moved = positions @ self.rotation.as_matrix().T + self.translation
            return np.hstack([moved, quaternions @ product.T])

    def shift_from(self, earlier: RigidTransform, point: Array) -> float:
        """Return how far what lay at `point` has moved since an earlier transform."""
        source = earlier.rotation.apply(point - earlier.translation, inverse=True)
        return float(np.hypot(*(self.rotation.apply(source) + self.translation - point)[:2]))


class TransformInput:
    """Listens to /tf only from the first look-up on, so that it costs nothing until then."""

    def __init__(self, node: Node) -> None:
        self._node, self._listener = node, None
        self._buffer = tf2_ros and tf2_ros.Buffer()

    @property
    def available(self) -> bool:
        """Whether tf2_ros is installed."""
        return self._buffer is not None

    def lookup(self, target: str, source: str) -> RigidTransform:
        """Return the latest transform, or raise InputError. It never waits."""
        where = f"it is in '{source}', but the odometry is in '{target}'"
        if not self.available:
            raise InputError(f"{where}, and tf2_ros is not installed")
        self._listener = self._listener or tf2_ros.TransformListener(self._buffer, self._node)
        try:
            found = self._buffer.lookup_transform(target, source, Time()).transform
        except tf2_ros.TransformException as error:
            raise InputError(f"{where}, and tf2 says: {str(error).strip().rstrip('.')}") from None
        q, t = found.rotation, found.translation
        return RigidTransform(Rotation.from_quat([q.x, q.y, q.z, q.w]), np.array([t.x, t.y, t.z]))

    def hangs_from(self, frame: str, ancestor: str) -> bool:
        """Return whether a frame lies below another in the tree, as those of the boat do."""
        parents = dict(_PARENT.findall(self._buffer.all_frames_as_string()))
        while frame in parents:
            frame = parents.pop(frame)
            if frame == ancestor:
                return True
        return False

    def clear(self) -> None:
        """Forget what moves: after a clock's reset, tf2 would ignore all news as too old."""
        if self._listener is not None:
            self._buffer.clear()
