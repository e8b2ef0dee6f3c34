"""Reading and writing ROS 2 parameter files, with no ROS."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import yaml

from asv_online_mpc.errors import InputError
from asv_online_mpc.resources import share_directory
from asv_online_mpc.settings.schema import Value, parse, specs
from asv_online_mpc.text_files import read_text

MAX_BYTES = 256_000  # a full `ros2 param dump` is about 4,000
_MAX_ENTRIES = 10_000  # YAML aliases can make a small file expand without end
_PARAMETERS = "ros__parameters"
_WILDCARDS = ("*", "**")
# rclpy declares these on every node, so `ros2 param dump` writes them.
ROS_OWN_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def preset_names() -> list[str]:
    """Return the names of the parameter files that ship with the package."""
    return sorted(path.stem for path in (share_directory() / "config").glob("*.yaml"))


def find_config(config: Path | str) -> Path:
    """Return the file of a preset's name or of a path."""
    if config in preset_names():
        return share_directory() / "config" / f"{config}.yaml"
    path = Path(config).expanduser()
    if not path.exists():
        raise InputError(f"{config} is neither a file nor a preset ({', '.join(preset_names())})")
    return path


def read_parameters(
    path: Path, defaults: object, node: str = "mpc", *, required: bool = True
) -> dict[str, Value]:
    """Return the validated values that a file gives to `node`, whose settings are `defaults`.

    A section applies when its name ends in the node's name or in a wildcard, in any namespace.
    A file whose sections all name other nodes is an error if `required`.
    """
    known = specs(defaults)
    values: dict[str, Value] = {}
    named_in: dict[str, tuple[str, int]] = {}
    other_sections = set()
    for keys, leaf in _leaves(path):
        line = leaf.start_mark.line + 1
        if _PARAMETERS not in keys:
            raise InputError(
                f"{path}, line {line}: {'.'.join(keys) or 'this'} is outside a node's section; a "
                f"parameter file begins with '/**/{node}:' and, under it, '{_PARAMETERS}:'"
            )
        split = keys.index(_PARAMETERS)
        section, name = "/".join(keys[:split]), ".".join(keys[split + 1 :])
        target = section.rpartition("/")[2]
        if target not in (node, *_WILDCARDS):
            other_sections.add(section)
            continue
        if not name or name.partition(".")[0] in ROS_OWN_PARAMETERS:
            continue
        if target in _WILDCARDS and not required and name not in known:
            continue  # meant for the controller, which does check it
        text = leaf.value if isinstance(leaf, yaml.ScalarNode) else [...]
        try:
            value = parse(known, name, text)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if name in values and values[name] != value:
            earlier_section, earlier_line = named_in[name]
            if "*" not in earlier_section or earlier_section == section:
                raise InputError(
                    f"{path}, line {line}: {name} already has another value on line {earlier_line}"
                )
        values[name], named_in[name] = value, (section, line)
    if required and not values and other_sections:
        found = ", ".join(sorted(other_sections))
        raise InputError(f"{path}: has no section for the node '{node}', only for {found}")
    return values


def _leaves(path: Path) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    """Yield each value of a YAML file, untyped and with its line, under the keys above it."""
    try:
        root = yaml.compose(read_text(path, MAX_BYTES), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: is not valid YAML: {error}") from None
    if root is None:
        raise InputError(f"{path}: is empty")
    pending: list[tuple[tuple[str, ...], yaml.Node]] = [((), root)]
    for _ in range(_MAX_ENTRIES):
        if not pending:
            return
        keys, entry = pending.pop()
        if not isinstance(entry, yaml.MappingNode):
            yield keys, entry
            continue
        for key, child in reversed(entry.value):
            word = key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else "?"
            pending.append(((*keys, word), child))
    raise InputError(f"{path}: has more than {_MAX_ENTRIES:,} entries")


def format_parameters(values: Mapping[str, Value], node: str = "mpc") -> str:
    """Return a parameter file that gives `values` to `node` in any namespace."""
    return yaml.safe_dump({f"/**/{node}": {_PARAMETERS: dict(values)}}, sort_keys=False)
