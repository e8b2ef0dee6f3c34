"""The things that a launch starts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from asv_online_mpc.settings.schema import Value

PACKAGE = "asv_online_mpc"
GROUND_TRUTH = "sensors/position/ground_truth_odometry"  # VRX's name, and the simulator's


@dataclass(frozen=True)
class Program:
    """A node, or with no package any program. The launch ends when a vital one does."""

    name: str
    executable: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    package: str = PACKAGE
    parameter_files: tuple[Path, ...] = ()
    arguments: tuple[str, ...] = ()
    vital: bool = True
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Include:
    """A file in another package's launch folder."""

    package: str
    file: str
    arguments: Mapping[str, str]


@dataclass(frozen=True)
class Platform:
    """All in which one platform differs from another."""

    simulated: bool
    parameters: Mapping[str, Value]  # of the controller, in place of the file's
    remappings: Mapping[str, str]  # of every node
    helpers: tuple[Program, ...] = ()
    includes: tuple[Include, ...] = ()
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bringup:
    """One launch."""

    namespace: str
    programs: tuple[Program, ...]
    includes: tuple[Include, ...]
    notices: tuple[str, ...]  # for the operator
