"""The main loop of every node. However it ends, the node can still publish its last message."""

from __future__ import annotations

import gc
import signal
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.signals import SignalHandlerOptions

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.libraries import how_to_install
from asv_online_mpc.ros.executor import LightExecutor
from asv_online_mpc.ros.parameters import SettingsNode
from asv_online_mpc.settings.schema import Group

_POLL = 0.05  # s; the longest that a signal goes unnoticed
_LINGER = 0.5  # s for the last messages to leave; exiting at once can lose them
_BAD_INPUT = 2  # exit status


class RunnableNode(SettingsNode[Group]):
    """A node for `run`. Its callbacks run one at a time, on one thread."""

    finished = False  # set it to end the program
    signals: Sequence[str] = ()  # that have come, and will end it after this callback

    def now(self) -> float:
        """Return the ROS time in seconds. Simulated time reads 0 until /clock arrives."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_steady_timer(self, period: float, callback: Callable[[], None]) -> Any:
        """Return a timer that fires whatever the ROS clock does."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_error(self, error: Exception) -> None:
        """Deal with an exception from a callback. Raising it ends the program, after `on_stop`."""
        raise error

    def on_stop(self, cause: str) -> None:
        """Leave the boat safe. It is called once, last, while publishing still works."""


def run(make_node: Callable[[], RunnableNode[Any]]) -> int:
    """Spin a node until a signal comes or it has finished, and return the exit status."""
    # rclpy's own handlers destroy the context first, and a last zero thrust could not be sent.
    received: list[str] = []
    building = True

    def on_signal(number: int, _: object) -> None:
        received.append(signal.Signals(number).name)
        if building:  # a first start compiles for a long while, and nothing needs stopping yet
            raise KeyboardInterrupt

    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    for number in (signal.SIGINT, signal.SIGTERM, *hang_up):
        signal.signal(number, on_signal)
    try:
        _init()
        node, building = make_node(), False
        _spin(node, received)
        return 0
    except KeyboardInterrupt:
        return 0
    except ModuleNotFoundError as error:
        message = f"this {how_to_install(str(error.name))}"
    except InputError as error:
        message = str(error)
    finally:
        building = False
        rclpy.try_shutdown()
    print(f"error: {message}", file=sys.stderr)
    return _BAD_INPUT


def _init() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # an unknown ROS argument, or an unreadable parameter file
        raise InputError(f"ROS cannot use its arguments: {error}") from None


def _spin(node: RunnableNode[Any], signals: list[str]) -> None:
    executor, node.signals = LightExecutor(node), signals
    gc.freeze()  # a full collection would otherwise walk every imported module, mid-cycle
    cause = "an error"
    try:
        while not signals and not node.finished:
            try:
                executor.run_once(_POLL)
            except Exception as error:
                node.on_error(error)
        cause = signals[0] if signals else "finished"
    finally:
        node.on_stop(cause)
        executor.run_tasks()
        time.sleep(_LINGER)
        executor.shutdown()
        node.destroy_node()
