"""Downloads the autopilot's mission and fence over a lossy link, and again after each upload."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.stored_plan import Row, StoredPlan
from asv_online_mpc.reference.events import PAYLOAD_COMMANDS

_KINDS = (mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE)
_IN_FLIGHT = 8  # requests; ArduPilot answers them in any order, and needs no acknowledgement
_RETRY = 0.15  # s
# Asking during an upload earns a refusal, which the ground station could take for its own.
_QUIET = 1.0  # s without a sign of an upload
_COUNT = -1  # in place of an item's number


class PlanDownload:
    """`plan` changes only when both lists have been read with no upload in between."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._uploads: float | None = None
        self._quiet_from = -math.inf
        self._counts: dict[int, int] = {}
        self._rows: dict[tuple[int, int], Row] = {}  # by kind and number
        self._missing: dict[tuple[int, int], float] = {}  # when each was last asked for
        self.plan: StoredPlan | None = None
        self.restart()

    @property
    def current(self) -> bool:
        """Whether `plan` was read after the latest `restart` or upload."""
        return not self._missing

    def restart(self) -> None:
        """Read everything again."""
        self._counts, self._rows = {}, {}
        self._missing = {(kind, _COUNT): -math.inf for kind in _KINDS}

    def update(self, now: float, messages: Iterable[Message], uploads: float) -> None:
        """Take in what has arrived and ask for more. `uploads` changes during an upload."""
        if self._uploads not in (None, uploads):
            self._quiet_from = now + _QUIET
            self.restart()
        self._uploads = uploads
        if self.current or now < self._quiet_from:
            return
        for message in filter(self._link.is_for_us, messages):
            self._take(now, message)
        if self.current:
            self.plan = StoredPlan(
                *(tuple(self._rows[kind, n] for n in range(self._counts[kind])) for kind in _KINDS)
            )
        for key, asked in list(islice(self._missing.items(), _IN_FLIGHT)):
            if now - asked >= _RETRY and now >= self._quiet_from:
                self._missing[key] = now
                self._link.request_mission(key[0], None if key[1] == _COUNT else key[1])

    def _take(self, now: float, message: Message) -> None:
        name = message.get_type()
        if name == "MISSION_ACK" and message.type != mavlink.MAV_MISSION_ACCEPTED:
            self._quiet_from = now + _QUIET  # an upload is under way, or has shortened the list
            self.restart()
        elif name == "MISSION_COUNT" and self._answers(message.mission_type, _COUNT):
            self._counts[message.mission_type] = message.count
            self._missing |= {(message.mission_type, n): -math.inf for n in range(message.count)}
        elif name == "MISSION_ITEM_INT" and self._answers(message.mission_type, message.seq):
            self._rows[message.mission_type, message.seq] = _row(message)

    def _answers(self, kind: int, number: int) -> bool:
        """Return whether this was asked for and is still missing, and note that it has come."""
        awaited = self._missing.get((kind, number), -math.inf) > -math.inf
        if awaited:
            del self._missing[kind, number]
        return awaited


def _row(item: Message) -> Row:
    scale = 1.0 if item.command in PAYLOAD_COMMANDS else 1e7  # theirs are no degrees
    numbers = (item.param1, item.param2, item.param3, item.param4, item.x / scale, item.y / scale)
    values = (item.command, item.frame, *numbers, item.z)
    return tuple(value if math.isfinite(value) else None for value in values)
