"""Settings of the `recorder` node."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class RecorderSettings:
    """Each run makes a new bag, named after the time at which it began."""

    folder: str = setting("bags", "Where the bags go", live=False)
