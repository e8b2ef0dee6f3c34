"""Keeping what the user is told about a file short, however many places it applies to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

_LISTED = 5  # places that one notice names


class Notices:
    """Gives each notice once, with the places that it applies to."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, text: str) -> None:
        """Note that `text` applies to `place`."""
        self._places.setdefault(text, {})[place] = None

    def __iter__(self) -> Iterator[str]:
        for text, places in self._places.items():
            yield f"{listed(places)}: {text}"


def listed(places: Iterable[str]) -> str:
    """Return the first few places, and a count of the rest."""
    names = list(dict.fromkeys(places))
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
