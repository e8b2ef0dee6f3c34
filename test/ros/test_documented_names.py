"""The running nodes have each topic, service and key that this manual or an earlier one names."""

from ros_harness import Probe

# isort: split
import re
from importlib import import_module

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from manual import ROOT, commands, rows
from stand_in_autopilot import StandInAutopilot

import asv_online_mpc

PAGE = ROOT / "docs" / "interfaces.md"
RELEASED = yaml.safe_load((ROOT / "test" / "released" / "names_1b.yaml").read_text())


@pytest.fixture(scope="module")
def ros():
    mission = {"mission.file": "autopilot"}  # or it would not listen for one, nor for an origin
    with StandInAutopilot().running() as boat, Probe() as probe:
        probe.start("mpc_node", mission)
        probe.start("bridge_node", {"connection": boat.connection})
        yield probe


def keys_of(ros, node):
    arrays = ros.listen("/diagnostics", DiagnosticArray)

    def latest():
        return [status for array in arrays for status in array.status if status.name == f"/{node}"]

    return {pair.key: pair.value for pair in ros.wait_for(latest, f"{node}'s status")[-1].values}


def type_of(ros, node, name):
    """Return the type of a node's topic or service, as the manual writes it."""
    name = "/" + name.replace("~", node).lstrip("/")

    def types():
        services = dict(ros.get_service_names_and_types())
        return ros.topics_of(node).get(name) or services.get(name)

    keys_of(ros, node)  # it is up
    return re.sub("/(msg|srv)/", "/", ros.wait_for(types, name)[0])


def fill(message, fields):
    for name, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, name), value)
        else:
            setattr(message, name, value)


@pytest.mark.parametrize("node", RELEASED)
def test_released_names_remain(ros, node):
    names = RELEASED[node]["names"]
    assert {name: type_of(ros, node, name) for name in names} == names
    assert set(RELEASED[node]["diagnostics"]) <= keys_of(ros, node).keys()


@pytest.mark.parametrize("heading", ["Inputs", "Outputs", "Services"])
def test_the_manuals_names_have_its_types(ros, heading):
    table = list(rows(PAGE, heading))
    assert table
    for names, kinds in table:
        for name in names:
            package, kind = type_of(ros, "mpc", name).split("/")
            assert kinds.startswith(f"{package}/")
            assert kind in re.findall(r"\w+", kinds)


def test_the_manual_lists_the_keys_of_the_status(ros):
    keys = keys_of(ros, "mpc")
    listed = {name for names, _ in rows(PAGE, "Diagnostics") for name in names}
    assert {re.sub(r"\..*", ".*", key) for key in keys} | {"finding.*"} == listed
    assert keys["version"] == asv_online_mpc.__version__


def test_the_manuals_calls_and_messages_fit_the_node(ros):
    for _, words in commands():
        if words[:2] not in (["ros2", "topic"], ["ros2", "service"]):
            continue
        name, *rest = words[next(i for i, word in enumerate(words) if word.startswith("/")) :]
        found = type_of(ros, "mpc", name)
        if rest:
            assert found == re.sub("/(msg|srv)/", "/", rest[0])
            module, _, kind = rest[0].replace("/", ".").rpartition(".")
            kind = getattr(import_module(module), kind)
            fill(getattr(kind, "Request", kind)(), yaml.safe_load(rest[1]) if rest[1:] else {})
