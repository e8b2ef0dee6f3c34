"""Paths and goals, brought into the odometry's frame and given to the navigator."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks  # its own module was renamed in Iron

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.odometry_input import OdometryInput
from asv_online_mpc.ros.path_bytes import PathSamples, read_path
from asv_online_mpc.ros.transform_input import RigidTransform, TransformInput
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import (
    Outcome,
    ReferenceRequest,
    Source,
    frame_name,
    request_from_poses,
)

# No one QoS suits every publisher. Best effort connects to all, but can lose a message that is
# sent once. Only transient-local gets a latched message, and it shuts volatile publishers out.
_RELIABLE = QoSProfile(depth=1)
_BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_QUIET = SubscriptionEventCallbacks(use_default_callbacks=False)  # about publishers shut out
_TRANSFORM_TIMEOUT = 3.0  # s of wall time; a new listener has to be discovered first
_DRIFT_PERIOD = 0.5  # s between looks at the transform of the reference being sailed
_DRIFT = 0.05  # m by which it must have moved, at the boat, to be given again


def subscribe_every_way(
    node: Node, kind: type, topic: str, on_message: Callable[[bytes], None]
) -> None:
    """Hear every kind of publisher. A message comes serialised, and up to three times."""
    for qos in (_RELIABLE, _BEST_EFFORT, _LATCHED):
        node.create_subscription(kind, topic, on_message, qos, event_callbacks=_QUIET, raw=True)


def untimed(poses: Iterable[Any], frame: str = "") -> PathSamples:
    """Return PoseStamped messages as a path without timing."""
    frames, rows = {frame}, []
    for stamped in poses:
        p, q = stamped.pose.position, stamped.pose.orientation
        frames.add(stamped.header.frame_id)
        rows.append((p.x, p.y, p.z, q.x, q.y, q.z, q.w))
    return PathSamples(np.zeros(len(rows)), np.array(rows).reshape(-1, 7), frozenset(frames))


@dataclass(eq=False)
class Submission:
    """A reference as it was sent, and how far it has got."""

    source: Source
    samples: PathSamples
    request: ReferenceRequest | None = None  # None while it waits for its transform
    transform: RigidTransform | None = None  # that made the request, if it is to be kept up
    refusal: str = ""
    lacks_transform: bool = False
    frames: set[str] = field(init=False)

    def __post_init__(self) -> None:
        self.frames = set(map(frame_name, self.samples.frames)) - {""}


class ReferenceInput:
    """Serves `reference` and `goal_pose`. The present reference is sailed while a new one waits."""

    def __init__(self, node: Node, navigator: Navigator, odometry: OdometryInput) -> None:
        self._navigator, self._odometry = navigator, odometry
        self.transforms = TransformInput(node)
        self._waiting: Submission | None = None
        self._given: Submission | None = None
        self._path: tuple[bytes, Submission | None] = (b"", None)
        self._give_up_at: float | None = None
        self._drift_due = 0.0
        subscribe_every_way(node, Path, "reference", self._on_path)
        for qos in (_RELIABLE, _BEST_EFFORT):  # a goal from before we started is stale
            node.create_subscription(
                PoseStamped, "goal_pose", self._on_goal, qos, event_callbacks=_QUIET
            )

    def submit(self, submission: Submission) -> None:
        """Take a reference, in place of any that still waits."""
        self._waiting = submission
        self.update()

    def withdraw(self, submission: Submission | None = None) -> None:
        """Stop waiting for the transform of a reference, or of any, and stop keeping it up."""
        if submission in (None, self._waiting):
            self._waiting = self._give_up_at = None
        if submission in (None, self._given):
            self._given = None

    def outcome(self, submission: Submission) -> Outcome:
        """Return what has become of a reference."""
        if submission is self._waiting:
            return Outcome.ACTIVE
        if submission.request is None or submission.refusal:
            return Outcome.REFUSED if submission.refusal else Outcome.PREEMPTED
        return self._navigator.outcome(submission.request)

    def update(self) -> None:
        """Try again for a transform that was missing, and follow one that drifts."""
        if self._waiting is not None:
            self._hand_over(self._waiting)
        given = self._given
        if given is not None and given.transform and time.monotonic() >= self._drift_due:
            self._drift_due = time.monotonic() + _DRIFT_PERIOD
            self._follow_drift(given, given.transform)

    def _on_path(self, data: bytes) -> None:
        try:
            known, submission = self._path  # each message comes on every subscription that matches
            if data != known or submission is None:
                submission = Submission(Source.PATH, read_path(data))
                self._path = (data, submission)
        except InputError as error:
            self._navigator.refuse(error)
        else:
            self.submit(submission)

    def _on_goal(self, message: Any) -> None:
        self.submit(Submission(Source.GOAL, untimed([message])))

    def _hand_over(self, submission: Submission) -> None:
        state, frame = self._odometry.newest()
        if state is None and submission.frames and self.transforms.available:
            return  # which frame it must be in is not known yet
        transform, submission.refusal = None, ""
        try:
            if frame and len(submission.frames) == 1 and frame not in submission.frames:
                transform = self._lookup(submission, frame)
                if transform is None:
                    return
            self._give(submission, transform, frame)
        except InputError as error:
            submission.refusal = str(error)
            self._navigator.refuse(error)
        self._waiting = self._give_up_at = None

    def _lookup(self, submission: Submission, frame: str) -> RigidTransform | None:
        """Return the transform, or None while there is hope of one."""
        # The time runs on when one waiting reference replaces another, as a planner's do.
        self._give_up_at = self._give_up_at or time.monotonic() + _TRANSFORM_TIMEOUT
        try:
            return self.transforms.lookup(frame, *submission.frames)
        except InputError:
            if self.transforms.available and time.monotonic() < self._give_up_at:
                return None
            submission.lacks_transform = True
            raise

    def _give(self, submission: Submission, transform: RigidTransform | None, frame: str) -> None:
        times, poses, frames = submission.samples
        if not len(poses):
            raise InputError("the path is empty")
        if transform is not None:
            moved = transform.apply(poses)
            submission.request = request_from_poses(submission.source, times, moved, [frame])
            # A goal in a frame that sails with the boat would never be reached if it were kept up.
            aboard = any(self.transforms.hangs_from(own, frame) for own in submission.frames)
            submission.transform = None if aboard else transform
        elif submission.request is None or submission.request.frames != submission.frames:
            submission.request = request_from_poses(submission.source, times, poses, frames)
            submission.transform = None
        self._navigator.give(submission.request)
        if self._navigator.latest == submission.request:
            self._given = submission

    def _follow_drift(self, given: Submission, used: RigidTransform) -> None:
        state, frame = self._odometry.newest()
        request = given.request
        if state is None or request is None or self._navigator.latest != request:
            return
        if request.frames != {frame}:  # the odometry has changed frame, which stops the boat
            return
        try:
            transform = self.transforms.lookup(frame, *given.frames)
            if transform.shift_from(used, state.position) > _DRIFT:
                self._give(given, transform, frame)
        except InputError:
            return  # the last good transform stays in use
