"""The source asks for nothing that a boat's computer, on ROS 2 Humble, would lack."""

import ast
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from asv_online_mpc import InputError
from asv_online_mpc.core import libraries

ROOT = Path(__file__).parents[2]
SOURCES = {
    path: ast.parse(path.read_text())
    for folder in ("asv_online_mpc", "launch")
    for path in (ROOT / folder).rglob("*.py")
}

# What Jazzy's rclpy (7.1) has and Humble's (3.3) has not, from comparing their sources.
NEW_MODULES = {
    f"rclpy.{name}"
    for name in (
        "clock_type",
        "destroyable",
        "event_handler",
        "logging_service",
        "parameter_client",
        "parameter_event_handler",
        "service_introspection",
        "type_description_service",
        "type_hash",
        "parameter.get_parameter_value",
        "parameter.parameter_dict_from_yaml_file",
        "logging.get_logger_level",
    )
}
NEW_ATTRIBUTES = {
    "add_post_set_parameters_callback",
    "add_pre_set_parameters_callback",
    "configure_introspection",
    "count_clients",
    "count_services",
    "get_fully_qualified_node_names",
    "get_publisher_count",
    "list_parameters",
    "logger_name",
    "remove_done_callback",
    "remove_post_set_parameters_callback",
    "remove_pre_set_parameters_callback",
    "service_name",
    "topic_type_hash",
    "wait_for_node",
}
NEW_KEYWORDS = {"autostart", "detailed_error", "enable_logger_service"}


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def newer_than_humble(tree):
    found = NEW_MODULES.intersection(imported(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            found |= NEW_ATTRIBUTES & {node.attr}
        elif isinstance(node, ast.Call):
            keywords = {keyword.arg for keyword in node.keywords}
            found |= NEW_KEYWORDS & keywords
            if getattr(node.func, "attr", "") == "call":
                found |= {"timeout_sec"} & keywords
    return found


def test_no_rclpy_call_is_newer_than_humble():
    users = [path for path in SOURCES if path.parent.name == "ros"]
    assert users
    assert {path.name: found for path in users if (found := newer_than_humble(SOURCES[path]))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from rclpy.clock_type import ClockType",
        "from rclpy import event_handler",
        "node.add_post_set_parameters_callback(apply)",
        "node.create_timer(1.0, tick, autostart=False)",
        "client.call(request, timeout_sec=1.0)",
    ],
)
def test_a_newer_call_would_be_noticed(line):
    assert newer_than_humble(ast.parse(line))


def test_ros_is_imported_only_by_nodes_and_declared_to_rosdep():
    declared = {e.text for e in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    declared |= {"nav2_msgs", "ros_gz_interfaces"}  # optional: not every user should get them
    marks = ("rclpy", "_msgs", "_srvs", "_interfaces", "launch", "launch_ros", "ament_index_python")
    for path, tree in SOURCES.items():
        used = {name.partition(".")[0] for name in imported(tree)}
        ros = {name for name in used if name.endswith(marks)}
        assert ros <= (declared if path.parent.name in ("ros", "launch") else set()), path


def test_sailing_needs_no_extra():
    pytest.importorskip("rclpy")
    extras = ["matplotlib", "tqdm", "pymavlink", "pymap3d", "pyproj", "numba", "rosbags", "casadi"]
    modules = ["bringup.platforms", "ros.mpc_node", "ros.simulator_node", "ros.pattern_node"]
    script = f"import sys; sys.modules.update(dict.fromkeys({extras}))\n"
    script += "\n".join(f"import asv_online_mpc.{module}" for module in modules)
    subprocess.run([sys.executable, "-c", script], check=True)


def test_without_osqp_the_launch_file_loads_and_names_the_command():
    """What it imports of ours at the top must load, or `ros2 launch` calls it a syntax error."""
    ours = [
        ast.unparse(statement)
        for statement in SOURCES[ROOT / "launch" / "mpc.launch.py"].body
        if isinstance(statement, ast.ImportFrom) and statement.module.startswith("asv_online_mpc")
    ]
    hide = "import sys; sys.modules.update(osqp=None, shapely=None, scipy=None)"
    script = "\n".join([hide, *ours, "require_controller()"])
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stderr.endswith('-m pip install "scipy" "osqp>=1.1" "shapely"`\n')


def test_an_osqp_below_the_floor_is_named(monkeypatch):
    assert f'"{libraries.OSQP}"' in (ROOT / "setup.py").read_text()
    assert "osqp==1.1.0" in (ROOT / "requirements" / "oldest.txt").read_text()
    libraries.require_controller()
    monkeypatch.setattr(libraries.metadata, "version", lambda name: "1.0.4")
    with pytest.raises(InputError, match=r"osqp 1\.0\.4 is too old.*pip install"):
        libraries.require_controller()


def test_the_boats_requirements_are_those_of_the_package():
    lines = (ROOT / "requirements" / "aboard.txt").read_text().splitlines()
    for line in (line for line in lines if not line.startswith("#")):
        assert f'"{line}"' in (ROOT / "setup.py").read_text()
