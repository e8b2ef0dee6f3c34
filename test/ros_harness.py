"""Runs the installed nodes as processes, on loopback and in a DDS domain of their own.

Import this before any ROS module. Without rclpy it skips the test file, or fails it in CI.

    from ros_harness import Probe

    with Probe() as ros:
        node = ros.start("mpc_node", {"start_enabled": True})
        thrusts = ros.listen("thrusters/left/thrust", Float64)
        ros.wait_for(lambda: thrusts, "a thrust")

Two ends of a topic find each other separately, and at any time. So a message that is sent once
must be reliable or latched; any other is repeated until it has had its effect.
"""

import atexit
import fcntl
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

os.environ.update(
    ROS_HOME=tempfile.mkdtemp(),  # for ROS's logs, a mission's progress and saved calibrations
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_LOCALHOST_ONLY="1",  # Humble's name for the same
    ROS_PYTHON_CHECK_FIELDS="1",  # an int in a float field is an error, not garbage
)
atexit.register(shutil.rmtree, os.environ["ROS_HOME"], ignore_errors=True)
for _name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(_name, None)

try:
    import rclpy
    from rcl_interfaces.srv import GetParameters, SetParameters
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.node import Node, NodeNameNonExistentError
    from rclpy.parameter import Parameter, parameter_value_to_python
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rclpy.signals import SignalHandlerOptions
except ImportError:
    if os.environ.get("CI", "").lower() in ("true", "1"):
        raise
    pytest.skip("needs rclpy", allow_module_level=True)

PATIENCE = 60.0  # s; only a failing test waits this long
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ASK_AGAIN = 5.0  # s
_DOMAINS = range(20, 101)  # higher ids reach into Linux's ephemeral ports


@cache
def domain_id():
    """Claim a domain for as long as this process lives, and make it that of its children."""
    for domain in _DOMAINS:
        lock = Path(tempfile.gettempdir()) / f"asv_online_mpc_domain_{domain}.lock"
        descriptor = os.open(lock, os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
        else:
            os.environ["ROS_DOMAIN_ID"] = str(domain)
            return domain
    raise RuntimeError("every test domain is taken")


@cache
def compile_kernels():
    """Fill the compiler's cache here, or every node would run out of patience doing it."""
    from asv_online_mpc import Controller

    Controller.from_config()


def executable(name):
    """Return where pip or colcon installed an executable."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(sys.executable).parent, *(Path(p, "lib", "asv_online_mpc") for p in prefixes)]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders))) or shutil.which(name)
    assert found, f"{name} is not installed"
    return found


def ros_arguments(parameters=None, namespace=None, remap=None, files=()):
    """Return the `--ros-args` of a node."""
    words = ["--ros-args"]
    for file in files:
        words += ["--params-file", str(file)]
    for name, value in (parameters or {}).items():
        words += ["-p", f"{name}:={json.dumps(value, default=str)}"]
    for old, new in {**({"__ns": namespace} if namespace else {}), **(remap or {})}.items():
        words += ["-r", f"{old}:={new}"]
    return words


class Process(subprocess.Popen):
    """A program whose output is kept."""

    def __init__(self, command):
        domain_id()
        compile_kernels()
        descriptor, name = tempfile.mkstemp(suffix=".log")
        self._log_file = Path(name)
        super().__init__(command, stdout=descriptor, stderr=subprocess.STDOUT)
        os.close(descriptor)

    @property
    def log(self):
        return self._log_file.read_text(errors="replace")

    def close(self):
        """End it, and print its output, which pytest shows if the test fails."""
        try:
            self.wait(PATIENCE)
        finally:
            self.kill()
            print(f"--- {Path(self.args[0]).name}\n{self.log}")
            self._log_file.unlink()


class Probe(Node):
    """The test's own node. It spins only inside `wait_for`, `spin` and service calls."""

    def __init__(self, namespace=None):
        context = rclpy.Context()
        rclpy.init(
            args=[],
            context=context,
            domain_id=domain_id(),
            signal_handler_options=SignalHandlerOptions.NO,
        )
        super().__init__(
            "probe", context=context, namespace=namespace, start_parameter_services=False
        )
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)
        self._processes, self._callers = [], {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.send_signal(signal.SIGTERM)
        for process in self._processes:
            process.close()
        self._spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()

    def start(self, name, parameters=None, namespace=None, remap=None, files=()):
        """Start an installed executable; it ends with the probe."""
        return self.run([executable(name), *ros_arguments(parameters, namespace, remap, files)])

    def run(self, command):
        """Start any command in the probe's domain; it ends with the probe."""
        self._processes.append(Process(command))
        return self._processes[-1]

    def listen(self, topic, message_type, qos=100):
        """Return a list that the topic's messages are appended to."""
        messages = []
        self.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def talk(self, topic, message_type, qos=10, subscriptions=1):
        """Return a publisher, once it has found so many subscriptions."""
        publisher = self.create_publisher(message_type, topic, qos)
        self.wait_for(
            lambda: publisher.get_subscription_count() >= subscriptions, f"subscribers to {topic}"
        )
        return publisher

    def topics_of(self, node):
        """Return the types of the topics that a node in the root namespace is so far known by."""
        with suppress(NodeNameNonExistentError):
            published = self.get_publisher_names_and_types_by_node(node, "/")
            return dict(published + self.get_subscriber_names_and_types_by_node(node, "/"))
        return {}

    def wait_for(self, condition, what="a condition", timeout=PATIENCE):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
            self._spinner.spin_once(timeout_sec=0.02)
        return result

    def spin(self, duration):
        """Spin for some seconds of wall time. Prefer `wait_for`."""
        end = time.monotonic() + duration
        self.wait_for(lambda: time.monotonic() >= end, timeout=duration + PATIENCE)

    def call(self, service, service_type, **fields):
        """Call a service and return its response."""
        if service not in self._callers:
            self._callers[service] = self.create_client(service_type, service)
        client = self._callers[service]
        self.wait_for(client.service_is_ready, f"the service {service}")
        futures, asked = [], -math.inf

        def answered():
            nonlocal asked
            # A server drops its answer if it has not yet found the client in its turn.
            if time.monotonic() - asked > _ASK_AGAIN:
                futures.append(client.call_async(service_type.Request(**fields)))
                asked = time.monotonic()
            return futures[-1].done()

        self.wait_for(answered, f"an answer from {service}")
        return futures[-1].result()

    def set_parameter_of(self, node, name, value):
        """Set a parameter as rqt does, and return the result: `.successful`, `.reason`."""
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(f"{node}/set_parameters", SetParameters, parameters=[change]).results[0]

    def parameter_of(self, node, name):
        """Return the value of another node's parameter."""
        response = self.call(f"{node}/get_parameters", GetParameters, names=[name])
        return parameter_value_to_python(response.values[0])
