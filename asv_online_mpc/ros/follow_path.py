"""Nav2's `follow_path` action, so that its planner can steer this boat. It needs nav2_msgs."""

from __future__ import annotations

import math
from typing import Any

from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer, CancelResponse

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.ros.odometry_input import OdometryInput
from asv_online_mpc.ros.reference_input import ReferenceInput, Submission, untimed
from asv_online_mpc.ros.runtime import RunnableNode
from asv_online_mpc.supervision.goal import Ending, GoalReferee
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import Source
from asv_online_mpc.supervision.supervisor import Supervisor

_PERIOD = 0.1  # s of wall time between feedback messages
_HAS_CODES = hasattr(FollowPath.Result(), "error_code")  # all but Humble
_HAS_MESSAGE = hasattr(FollowPath.Result(), "error_msg")  # from Jazzy on
# s. Humble and Iron count it from a goal's acceptance, and later releases from its end. Every goal
# that is kept is listed in each status message, so it cannot be endless.
_RESULT_TIMEOUT = 10 if _HAS_MESSAGE else 3600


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
        node: RunnableNode[Any],
        controller: Controller,
        references: ReferenceInput,
        odometry: OdometryInput,
        navigator: Navigator,
        supervisor: Supervisor,
    ) -> None:
        self._references, self._odometry = references, odometry
        self._navigator, self._supervisor = navigator, supervisor
        self._referee = GoalReferee(controller, navigator, supervisor)
        self._logger, self._now = node.get_logger(), node.now
        self._goal: tuple[Any, Submission] | None = None
        self._server = _DeferredActionServer(
            node,
            FollowPath,
            "follow_path",
            execute_callback=lambda _: None,
            handle_accepted_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_TIMEOUT,
        )
        self._timer = node.create_steady_timer(_PERIOD, self._update)
        self._timer.cancel()

    def abort(self, cause: str) -> None:
        """End the goal, if there is one, and stop sailing its path."""
        if self._goal is not None:
            self._end(self._referee.end(Ending("abort", "UNKNOWN", cause)))

    def _on_goal(self, handle: Any) -> None:
        handle.execute()
        self._end(Ending("abort", "NONE", "preempted by a new goal"))
        path = handle.request.path
        # A planner's stamps say when it planned, and are no timing.
        submission = Submission(Source.ACTION, untimed(path.poses, path.header.frame_id))
        path.poses = []  # the handle is kept for as long as its result
        self._goal = (handle, submission)
        self._timer.reset()
        if self._supervisor.enabled:  # or it would replace a mission that is only interrupted
            self._references.submit(submission)
        self._update()

    def _update(self) -> None:
        if self._goal is None:
            return
        (handle, submission), refusal = self._goal, None
        if submission.refusal:
            code = "TF_ERROR" if submission.lacks_transform else "INVALID_PATH"
            refusal = Ending("abort", code, submission.refusal)
        outcome = self._references.outcome(submission)
        if ending := self._referee.judge(self._now(), outcome, handle.is_cancel_requested, refusal):
            self._end(ending)
        elif submission.request is not None and self._navigator.place is not None:  # it is planned
            self._send_feedback(handle)

    def _end(self, ending: Ending) -> None:
        if self._goal is None:
            return
        (handle, submission), self._goal = self._goal, None
        self._timer.cancel()
        self._references.withdraw(submission)
        if ending.code != "NONE":
            self._logger.warning(f"follow_path aborted: {ending.message}")
        result = FollowPath.Result()
        if _HAS_CODES:
            result.error_code = getattr(FollowPath.Result, ending.code)
        if _HAS_MESSAGE:
            result.error_msg = ending.message
        getattr(handle, "canceled" if handle.is_cancel_requested else ending.state)()
        self._server.send_result(handle, result)

    def _send_feedback(self, handle: Any) -> None:
        progress, (state, _) = self._navigator.progress(), self._odometry.newest()
        feedback = FollowPath.Feedback()
        if progress is not None and state is not None and hasattr(feedback, "distance_to_goal"):
            feedback.distance_to_goal = float(progress.distance_left)
            feedback.speed = math.hypot(*state.linear_velocity[:2])
            handle.publish_feedback(feedback)
