"""An executor that costs a fraction of rclpy's own.

rclpy's builds a new wait set of every entity, a task and a timer for each callback, which costs
more than a control cycle. This one keeps its wait set, and calls timers and subscriptions
directly. It leaves what is rare to rclpy: services, clients, actions and QoS events.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.node import Node
from rclpy.task import Task
from rclpy.waitable import NumberOfEntities
from rosgraph_msgs.msg import Clock

from asv_online_mpc.ros.clock_reader import ClockReader

_EVENT_PERIOD = 1.0  # s between looks at the QoS events, of which every topic has some
_MOST_AT_ONCE = 10  # messages of one subscription, so that a flood cannot hold up a timer


class Polled(CallbackGroup):
    """Subscriptions that never wake the executor. Their owner calls `drain`."""

    def can_execute(self, entity: Any) -> bool:
        """Keep an entity out of every wait set."""
        return False


def drain(subscription: Any) -> Iterator[tuple[Any, dict[str, int]]]:
    """Yield each message that waits, with what the middleware knows of its times."""
    for _ in range(subscription.qos_profile.depth):
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken


class LightExecutor(SingleThreadedExecutor):
    """Spins one node, whose callbacks are plain functions and which has no guard conditions."""

    def __init__(self, node: Node) -> None:
        self._node, self._outdated = node, True
        self._own_tasks: deque[Task] = deque()
        self._events_due = -math.inf
        self._sim_clock: ClockReader | None = None
        super().__init__(context=node.context)
        self.add_node(node)

    def wake(self) -> None:
        """Note that the node has gained or lost an entity."""
        self._outdated = True

    def create_task(self, callback: Any, *args: Any, **kwargs: Any) -> Task:
        """Run a callback after the present one. Actions and futures use this."""
        self._own_tasks.append(Task(callback, args, kwargs, executor=self))
        return self._own_tasks[-1]

    def run_once(self, timeout: float) -> None:
        """Wait up to `timeout` seconds, then run all that is ready: messages before timers."""
        if self._outdated:
            self._gather()
        waitables = self._actions
        if time.monotonic() >= self._events_due:
            waitables, self._events_due = waitables + self._events, time.monotonic() + _EVENT_PERIOD
        wait_set = self._wait(timeout, waitables)
        ready = wait_set.get_ready_entities("subscription")
        rare = wait_set.get_ready_entities("service") or wait_set.get_ready_entities("client")
        rare = rare or any(waitable.is_ready(wait_set) for waitable in waitables)
        clock = self._sim_clock
        ticked = clock is not None and clock.read()
        for subscription in [self._subscriptions[p] for p in ready if p in self._subscriptions]:
            self._deliver(subscription)
        for timer in self._timers:
            if not self._outdated and timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        if clock and ticked and not self._outdated:
            clock.plan()
        if rare:
            self.spin_once(timeout_sec=0.0)
            if waitables is not self._actions:
                self._events_due = -math.inf  # rclpy runs one callback at a time: look again
        self.run_tasks()

    def run_tasks(self) -> None:
        """Run what callbacks have left to do, such as sending an action's result."""
        while self._own_tasks:
            task = self._own_tasks.popleft()
            task()
            task.result()  # raises what it raised

    def _deliver(self, subscription: Any) -> None:
        for _ in range(_MOST_AT_ONCE):
            if self._outdated:  # a callback may have destroyed it
                return
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            subscription.callback(taken[0])

    def _wait(self, timeout: float, waitables: list[Any]) -> Any:
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entries:
            add(handle)
        if self._sim_clock is not None:
            timeout = self._sim_clock.prepare_wait(wait_set, timeout)
        for waitable in waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(0 if self._own_tasks else round(timeout * 1e9))
        return wait_set

    def _gather(self) -> None:
        node, self._outdated = self._node, False
        subscriptions = list(filter(self.can_execute, node.subscriptions))
        self._timers, services, clients = list(node.timers), list(node.services), list(node.clients)
        topics: list[Any] = [*subscriptions, *node.publishers]
        self._events = [event for topic in topics for event in topic.event_handlers]
        waitables = list(filter(self.can_execute, node.waitables))
        self._actions = [waitable for waitable in waitables if waitable not in self._events]
        clock = next((each for each in subscriptions if each.msg_type is Clock), None)
        self._sim_clock = None if clock is None else ClockReader(clock, node)
        self._subscriptions = {s.handle.pointer: s for s in subscriptions if s is not clock}
        count = NumberOfEntities(
            len(subscriptions), 0, len(self._timers), len(clients), len(services)
        )
        for waitable in waitables:
            count += waitable.get_num_entities()
        self._wait_set = wait_set = _rclpy.WaitSet(
            count.num_subscriptions,
            count.num_guard_conditions,
            count.num_timers,
            count.num_clients,
            count.num_services,
            count.num_events,
            self.context.handle,
        )
        self._entries = [
            *((wait_set.add_subscription, each.handle) for each in self._subscriptions.values()),
            *((wait_set.add_timer, each.handle) for each in self._timers),
            *((wait_set.add_service, each.handle) for each in services),
            *((wait_set.add_client, each.handle) for each in clients),
        ]
