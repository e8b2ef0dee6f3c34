"""The operator's services for a run in progress: `~/pause` and `~/cancel`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_srvs.srv import SetBool, Trigger

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.supervision.navigator import Navigator


class MissionServices:
    """Each takes effect in the next cycle."""

    def __init__(self, node: Node, navigator: Navigator, on_cancel: Callable[[], None]) -> None:
        self._also_cancel = on_cancel
        self._navigator, self._logger = navigator, node.get_logger()
        node.create_service(SetBool, "~/pause", self._on_pause)
        node.create_service(Trigger, "~/cancel", self._on_cancel)

    def _on_pause(self, request: Any, response: Any) -> Any:
        try:
            self._navigator.pause(request.data)
        except InputError as error:
            response.success, response.message = False, str(error)
        else:
            response.success, response.message = True, "paused" if request.data else "going on"
        return response

    def _on_cancel(self, _: Any, response: Any) -> Any:
        self._also_cancel()
        self._navigator.cancel()
        response.success, response.message = True, "cancelled: no thrust until the next reference"
        self._logger.info(response.message)
        return response
