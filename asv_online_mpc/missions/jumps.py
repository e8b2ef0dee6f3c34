"""Where a mission's jumps lead, and how many laps each has to go."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.commands import Command
from asv_online_mpc.missions.items import Item
from asv_online_mpc.missions.notices import Notices

JUMPS = (Command.DO_JUMP, Command.DO_JUMP_TAG)
MAX_JUMPS = 100  # as in ArduPilot
_FOR_EVER = -1


class Jumps:
    """As in ArduPilot, a jump's count starts again once it has run out, so loops can be nested."""

    def __init__(self, source: Path | str, items: Sequence[Item], notices: Notices) -> None:
        self._source, self._items, self._notices = source, items, notices
        if sum(item.command in JUMPS for item in items) > MAX_JUMPS:
            raise InputError(f"{source}: has over {MAX_JUMPS} jumps, which is the limit")
        self._targets: dict[tuple[int, float], list[int]] = {}  # by the jump's command and param1
        for index, item in enumerate(items):
            self._targets.setdefault((Command.DO_JUMP, item.seq), []).append(index)
            if item.command == Command.JUMP_TAG:
                self._targets.setdefault((Command.DO_JUMP_TAG, item.params[0]), [index])
        self._taken: dict[int, int] = {}  # times so far, by the jump's index
        self._states: dict[frozenset[tuple[int, int]], int] = {frozenset(): 0}
        self.state = 0  # the same number whenever all the counts are the same

    @staticmethod
    def is_endless(item: Item) -> bool:
        """Return whether an item is a jump that is always taken."""
        return item.command in JUMPS and item.params[1] == _FOR_EVER

    def next_index(self, index: int) -> int:
        """Return where the mission goes on from the jump at `index`."""
        item = self._items[index]
        if self.is_endless(item):
            return self._target(item)
        repeats, taken = item.params[1], self._taken.pop(index, 0)
        again = taken + 1 <= repeats
        if again:
            self._taken[index] = taken + 1
            self._notices.add(item.place, f"the jump is sailed as {repeats + 1:g} laps in all")
        elif not taken:
            self._notices.add(item.place, "skipped a jump that is to be taken no times")
        self.state = self._states.setdefault(frozenset(self._taken.items()), len(self._states))
        return self._target(item) if again else index + 1

    def _target(self, item: Item) -> int:
        found = self._targets.get((item.command, item.params[0]), [])
        if len(found) != 1:
            name = f"{'item' if item.command == Command.DO_JUMP else 'tag'} {item.params[0]:g}"
            cause = "is the number of several" if found else "is not in the mission"
            raise item.error(self._source, f"jumps to {name}, which {cause}")
        return found[0]
