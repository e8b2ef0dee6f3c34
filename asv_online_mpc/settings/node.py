"""Settings that only the `mpc` node reads."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class NodeSettings:
    """Part of `Settings`, so that one file serves the node and a `Controller` alike."""

    start_enabled: bool = setting(False, "Drive without waiting for ~/enable", live=False)
