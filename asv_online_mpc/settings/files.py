"""Reading and writing ROS 2 parameter files, with no ROS."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

import yaml

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.files.text import code_page_readings, looks_western, read_text
from asv_online_mpc.settings.schema import Value, parse, specs

MAX_BYTES = 256_000  # a full `ros2 param dump` is about 4,000
# As text pasted from a web page has, in the indent or after a key. One in a file's name stays.
_NO_BREAK = re.compile(r"^[ \xa0\u202f]+|(?<=:)[ \xa0\u202f]+|[ \xa0\u202f]+(?=[:#]|$)", re.M)
_MAX_ENTRIES = 10_000  # YAML aliases can make a small file expand without end
_PARAMETERS = "ros__parameters"
_WILDCARDS = {"*": "/[^/]+", "**": "(?:/[^/]+)*"}  # one part of a name, and any number
# rclpy declares these on every node, so `ros2 param dump` writes them.
ROS_OWN_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")

_Leaf = tuple[tuple[str, ...], yaml.Node]  # a value, under its keys


def preset_names() -> list[str]:
    """Return the names of the parameter files that ship with the package."""
    return sorted(path.stem for path in (share_directory() / "config").glob("*.yaml"))


def find_config(config: Path | str) -> Path:
    """Return the file of a preset's name or of a path."""
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"config must be a preset's name or a path, not {type(config).__name__}")
    if config in preset_names():
        return share_directory() / "config" / f"{config}.yaml"
    path = Path(config).expanduser()
    if not path.exists():
        raise InputError(f"{config} is neither a file nor a preset ({', '.join(preset_names())})")
    return path


def read_parameters(
    path: Path,
    defaults: object,
    node: str = "mpc",
    *,
    required: bool = True,
    namespace: str = "",
) -> dict[str, Value]:
    """Return the validated values that a file gives to `node`, whose settings are `defaults`.

    Sections apply as in ROS, with one more case: a file about one boat serves any, so that a
    `ros2 param dump` does. A file with sections, of which none applies, is an error if `required`.
    """
    known, entries = specs(defaults), list(_entries(path))
    sections = {section for section, _, _ in entries}
    ours = {section for section in sections if _matches(section, namespace, node)}
    boats = {PurePosixPath("/", s).parent for s in sections if not s.lstrip("/").startswith("*")}
    if not ours and len(boats) <= 1:
        ours = {s for s in sections if s.rpartition("/")[2] in (node, *_WILDCARDS)}
    if required and sections and not ours:
        where = f" in the namespace '/{namespace.strip('/')}'" if len(boats) > 1 else ""
        found = ", ".join(sorted(sections))
        raise InputError(f"{path}: has no section for the node '{node}'{where}, only for {found}")

    values: dict[str, Value] = {}
    named_in: dict[str, tuple[str, int]] = {}
    for section, name, leaf in entries:
        # A name under a wildcard may be meant for the controller, which does check it.
        for_another = not required and section.endswith("*") and name not in known
        if section not in ours or for_another:
            continue
        line = leaf.start_mark.line + 1
        if not isinstance(leaf, yaml.ScalarNode):
            raise InputError(f"{path}, line {line}: {name} is a list, but must be one value")
        try:
            value = parse(known, name, leaf.value)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if name in values and values[name] != value:
            earlier_section, earlier_line = named_in[name]
            if "*" not in earlier_section or earlier_section == section:
                raise InputError(
                    f"{path}, line {line}: {name} already has another value on line {earlier_line}"
                )
        values[name], named_in[name] = value, (section, line)
    return values


def _matches(section: str, namespace: str, node: str) -> bool:
    full_name = PurePosixPath("/", namespace.lower(), node)
    parts = (_WILDCARDS.get(part, re.escape(f"/{part}")) for part in section.split("/") if part)
    return re.fullmatch("".join(parts), str(full_name)) is not None


def _entries(path: Path) -> Iterator[tuple[str, str, yaml.Node]]:
    """Yield the section, dotted name and value of each parameter that is not ROS's own."""
    for keys, leaf in _decoded_leaves(path):
        if _PARAMETERS not in keys:
            raise InputError(
                f"{path}, line {leaf.start_mark.line + 1}: {'.'.join(keys) or 'this'} is outside a "
                f"node's section; a parameter file begins with '/**/mpc:' and, under it, "
                f"'{_PARAMETERS}:'"
            )
        split = keys.index(_PARAMETERS)
        name = ".".join(keys[split + 1 :])
        if name and name.partition(".")[0] not in ROS_OWN_PARAMETERS:
            yield "/".join(keys[:split]), name, leaf


def _decoded_leaves(path: Path) -> list[_Leaf]:
    """Return the file's values. In one that is not Unicode, they must show its code page.

    Only file names are not ASCII. The right code page is the one in which they name real files.
    """
    leaves = list(_leaves(path, read_text(path, MAX_BYTES)))
    readings = code_page_readings(path, MAX_BYTES, _not_ascii(leaves))
    if readings is None:
        return leaves
    for text in readings:
        with contextlib.suppress(InputError):
            candidate = list(_leaves(path, text))
            if any(os.path.exists(os.path.expanduser(name)) for name in _not_ascii(candidate)):  # noqa: PTH110, PTH111
                return candidate
    for name, line in _not_ascii(leaves).items():
        if not looks_western(name):
            raise InputError(
                f"{path}, line {line}: is not in UTF-8, and in no code page does its value name "
                "a file that exists; save the file as UTF-8"
            )
    return leaves


def _not_ascii(leaves: list[_Leaf]) -> dict[str, int]:
    """Return each such value, and its line."""
    scalars = (leaf for _, leaf in leaves if isinstance(leaf, yaml.ScalarNode))
    return {leaf.value: leaf.start_mark.line + 1 for leaf in scalars if not leaf.value.isascii()}


def _leaves(path: Path, text: str) -> Iterator[_Leaf]:
    """Yield each value of a YAML file, untyped and with its line, under the keys above it."""
    try:
        root = yaml.compose(_NO_BREAK.sub(lambda m: " " * len(m[0]), text), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: is not valid YAML: {error}") from None
    if root is None:
        raise InputError(f"{path}: is empty")
    pending: list[_Leaf] = [((), root)]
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
