"""Nav2's `follow_path` action, so that its planner can steer this boat. It needs nav2_msgs."""

from __future__ import annotations

import math
from typing import Any

from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node

from asv_online_mpc.ros.odometry_input import OdometryInput
from asv_online_mpc.ros.reference_input import ReferenceInput, Submission, untimed
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import Outcome, Source
from asv_online_mpc.supervision.supervisor import Supervisor

_PERIOD = 0.1  # s of wall time between feedback messages


class _DeferredActionServer(ActionServer):
    """rclpy wants a callback that blocks until the goal ends. This runs one only at the end."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        """Leave a goal executing, with nothing to run yet."""

    def send_result(self, goal_handle: Any, result: Any) -> None:
        """Send the result of a goal that has been given its final state."""
        super().notify_execute(goal_handle, lambda _: result)


class FollowPathServer:
    """One goal at a time. As in Nav2's own server, a new goal aborts the one that it preempts."""

    def __init__(
        self,
        node: Node,
        references: ReferenceInput,
        odometry: OdometryInput,
        navigator: Navigator,
        supervisor: Supervisor,
    ) -> None:
        self._references, self._odometry = references, odometry
        self._navigator, self._supervisor = navigator, supervisor
        self._logger = node.get_logger()
        self._goal: tuple[Any, Submission] | None = None
        self._server = _DeferredActionServer(
            node,
            FollowPath,
            "follow_path",
            execute_callback=lambda _: None,
            handle_accepted_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=10,  # s; Humble would keep a quarter of an hour of paths
        )
        self._timer = node.create_steady_timer(_PERIOD, self._update)  # type: ignore[attr-defined]
        self._timer.cancel()

    def abort(self, cause: str) -> None:
        """End the goal, if there is one, and stop sailing its path."""
        if self._goal is not None:
            self._logger.warning(f"follow_path aborted: {cause}")
            self._stop_sailing()
            self._end("abort", "UNKNOWN", cause)

    def _on_goal(self, handle: Any) -> None:
        handle.execute()
        self._end("abort", "NONE", "preempted by a new goal")
        path = handle.request.path
        # A planner's stamps say when it planned, and are no timing.
        submission = Submission(Source.ACTION, untimed(path.poses, path.header.frame_id))
        self._goal = (handle, submission)
        self._timer.reset()
        if self._supervisor.enabled:  # or it would replace a mission that is only interrupted
            self._references.submit(submission)
        self._update()

    def _update(self) -> None:
        if self._goal is None:
            return
        handle, submission = self._goal
        outcome = self._references.outcome(submission)
        if handle.is_cancel_requested:
            self._stop_sailing()
            self._end("canceled", "NONE", "")
        elif not self._supervisor.enabled:
            self.abort(self._supervisor.report.reason)
        elif outcome is Outcome.DONE:
            self._end("succeed", "NONE", "")
        elif outcome is Outcome.REFUSED:
            code = "TF_ERROR" if submission.lacks_transform else "INVALID_PATH"
            cause = submission.refusal or self._navigator.refusal.removesuffix(
                "; keeping the present one"
            )
            self._stop_sailing()
            self._end("abort", code, cause)
        elif outcome is not Outcome.ACTIVE:
            self.abort("~/cancel was called, or another reference has replaced the path")
        elif submission.request is not None and self._navigator.place is not None:  # it is planned
            self._send_feedback(handle)

    def _stop_sailing(self) -> None:
        """Nav2 takes a goal that has ended to mean a boat that has stopped."""
        latest = self._navigator.latest
        if latest is not None and latest.source is Source.ACTION:
            if self._supervisor.enabled:
                self._navigator.stop()
            else:
                self._navigator.cancel()

    def _end(self, state: str, code: str, message: str) -> None:
        if self._goal is None:
            return
        (handle, submission), self._goal = self._goal, None
        self._timer.cancel()
        self._references.withdraw(submission)
        result = FollowPath.Result()
        if hasattr(result, "error_code"):  # Humble's has neither field
            result.error_code = getattr(FollowPath.Result, code)
        if hasattr(result, "error_msg"):
            result.error_msg = message
        getattr(handle, "canceled" if handle.is_cancel_requested else state)()
        self._server.send_result(handle, result)

    def _send_feedback(self, handle: Any) -> None:
        progress, (state, _) = self._navigator.progress(), self._odometry.newest()
        feedback = FollowPath.Feedback()
        if progress is not None and state is not None and hasattr(feedback, "distance_to_goal"):
            feedback.distance_to_goal = float(progress.distance_left)
            feedback.speed = math.hypot(*state.linear_velocity[:2])
            handle.publish_feedback(feedback)
